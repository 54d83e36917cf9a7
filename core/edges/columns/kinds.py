"""What a column seems to be, from a sample of its values and from its name."""

import re
from enum import Enum, IntEnum, auto
from functools import cached_property

import polars as pl

from core.edges.faults import NULL_LIKE, quoted
from core.edges.times.column import SERIALS, mostly_packed_dates, number_kind
from core.edges.times.dates import parse_pattern, resemble_dates
from core.edges.times.numbers import NUMBER
from core.errors import SettingsError

_MOST = 0.75  # A column is of a kind when this share is, so that a slip is reported by its line.
_DATE_DIGITS = r"[0-9][^0-9]+[0-9]|[0-9]{8}T|^[A-Za-z]{3,9}[ -][0-9]{4}$"
_WORD = r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])"
_TIME_OF_DAY = r"^(1899-12-3[01] )?\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?"
_TIME_OF_DAY += r"( ?(Z|UTC|[+-]\d\d(:?\d\d)?))?$"


class Kind(IntEnum):
    """What values look like, from least to most like a time."""

    TEXT = 0
    NUMBER = 1
    YEAR = 2
    STAMP = 3  # Unix times, or 20210131
    DATE = 4


class Role(Enum):
    """What a name suggests."""

    TIME = auto()
    ACTOR = auto()
    OBJECT = auto()
    OTHER_ID = auto()
    WEIGHT = auto()
    REMARK = auto()


_WORDS = {
    Role.TIME: "time timestamp ts t date datetime day week month year when epoch unixtime tick "
    "created datum zeit fecha",
    Role.ACTOR: "left user username customer client author editor member buyer visitor src u",
    Role.OBJECT: "right item product sku paper page article movie film book track thread dst v",
    Role.OTHER_ID: "id uuid key code no number order invoice session basket",
    Role.WEIGHT: "rating weight w score stars count quantity qty amount price value plays",
    Role.REMARK: "note notes comment comments remark remarks",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}


def without_type(name: str) -> str:
    """Drop the type from a name such as "user_id:token"."""
    return re.sub(r"(?i)(?<=.):(token|float|int|long|double|string)(_seq)?$", "", name)


def words_of(name: str) -> list[str]:
    return [each.lower() for each in re.findall(_WORD, without_type(name.strip()))]


def role_of(name: str) -> Role | None:
    words = words_of(name)
    if not words or words[-1] in ("by", "zone"):
        return None
    role = _ROLES.get(words[-1])
    if len(words) == 1:
        return role
    if words[-1] in ("id", "name", "code") and _ROLES.get(words[-2]) in (Role.ACTOR, Role.OBJECT):
        return _ROLES[words[-2]]
    timed = any(_ROLES.get(word) == Role.TIME for word in words if len(word) > 2)
    return role or (Role.TIME if timed or words[-1] in ("at", "on") else None)


def names_a_time(name: str) -> bool:
    return role_of(name) == Role.TIME


class Column:
    """A sample's column. `named`: its name is a header's. Each trait is worked out once."""

    def __init__(self, values: pl.Series, at: int = 0, named: bool = False) -> None:
        self.values, self.at, self.named = values, at, named
        self.name = values.name.strip() if named else ""
        self.words, self.role = words_of(self.name), role_of(self.name)

    def __str__(self) -> str:
        return quoted(self.name) if self.named else f"column {self.at + 1}"

    @cached_property
    def cells(self) -> pl.Series:
        """Those that are not blank, as text."""
        column = self.values
        if isinstance(column.dtype, pl.Datetime):  # Polars may not know the zone.
            column = column.to_physical().cast(pl.Datetime(column.dtype.time_unit))
        elif column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration):
            column = pl.Series(list(map(str, column.drop_nulls().to_list())), dtype=pl.String)
        texts = column.cast(pl.String).str.strip_chars()
        return texts.filter(texts != "")

    @cached_property
    def numbers(self) -> pl.Series:
        """The cells as floats, with null for any that is none."""
        return self.cells.str.replace(",", ".").cast(pl.Float64, strict=False)

    @cached_property
    def kind(self) -> Kind:
        if self.values.dtype in (pl.Date, pl.Datetime):
            return Kind.DATE
        if self.values.dtype.is_nested():
            return Kind.TEXT
        texts = self.cells.filter(~self.cells.is_in(NULL_LIKE))
        if _mostly(texts.str.contains(NUMBER)):
            return _kind_of_numbers(texts)
        few = texts.gather_every(len(texts) // 50 + 1)
        # The first test is much the cheaper, and rules out most columns of ids.
        dated = _mostly(few.str.contains(_DATE_DIGITS)) and _mostly(pl.Series(resemble_dates(few)))
        return Kind.DATE if dated else Kind.TEXT

    @cached_property
    def is_time_of_day(self) -> bool:
        return _mostly(self.cells.str.contains(_TIME_OF_DAY))

    @cached_property
    def is_bare_date(self) -> bool:
        cells = self.cells.str.replace(r" 00:00:00(\.0+)?$", "")
        if cells.str.contains(":").any():
            return False
        packed = _mostly(cells.str.contains(r"^\d{8}$"))
        return self.kind >= (Kind.STAMP if packed else Kind.DATE) or self.is_serial_date

    @cached_property
    def is_serial_date(self) -> bool:
        days = self.cells.str.strip_suffix(".0").cast(pl.Int64, strict=False)
        return "date" in self.name.casefold() and _mostly(days.is_between(*SERIALS))

    def holds(self, pattern: str) -> bool:
        """Say whether there are cells, and all match a regular expression."""
        return len(self.cells) > 0 and bool(self.cells.str.contains(pattern).all())

    def fits(self, time_format: str) -> bool:
        try:
            return _mostly(parse_pattern(self.cells, time_format).is_not_null())
        except SettingsError:  # Reading the column says what is wrong with the pattern.
            return False


Columns = list[Column]


def columns_of(sample: pl.DataFrame, named: bool = False) -> Columns:
    return [Column(values, at, named) for at, values in enumerate(sample)]


def could_be_edges(table: pl.DataFrame) -> bool:
    filled = [column.drop_nulls() for column in table if column.count()]
    tails = (column.tail(min(len(column) // 2 + 1, 1000)) for column in filled)
    return len(filled) >= 3 and any(Column(tail).kind > Kind.TEXT for tail in tails)


def _kind_of_numbers(texts: pl.Series) -> Kind:
    numbers = texts.str.replace_all(r"[\s'\u2019_]|,(\d{3})\b", "$1").str.replace(",", ".")
    values = numbers.cast(pl.Float64, strict=False).drop_nulls().sort()
    slips = len(values) // 20
    kind = number_kind(values[slips], values[-1 - slips]) if len(values) else None
    if kind == "packed" and not mostly_packed_dates(values.clip(0, 1e15).to_numpy().astype(int)):
        return Kind.NUMBER
    return Kind.NUMBER if kind is None else Kind.YEAR if kind == "year" else Kind.STAMP


def _mostly(holds: pl.Series) -> bool:
    return len(holds) > 0 and holds.sum() >= _MOST * len(holds)
