"""What a column seems to be, from a sample of its values and from its name."""

import re
from enum import Enum, IntEnum, auto

import polars as pl

from core.edges.faults import NULL_LIKE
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


def kind_of(column: pl.Series) -> Kind:
    if column.dtype in (pl.Date, pl.Datetime):
        return Kind.DATE
    if column.dtype.is_nested():
        return Kind.TEXT
    texts = filled_cells(column)
    texts = texts.filter(~texts.is_in(NULL_LIKE))
    if _mostly(texts.str.contains(NUMBER)):
        numbers = texts.str.replace_all(r"[\s'\u2019_]|,(\d{3})\b", "$1").str.replace(",", ".")
        values = numbers.cast(pl.Float64, strict=False).drop_nulls().sort()
        slips = len(values) // 20
        kind = number_kind(values[slips], values[-1 - slips]) if len(values) else None
        if kind == "packed" and not mostly_packed_dates(
            values.clip(0, 1e15).to_numpy().astype(int)
        ):
            return Kind.NUMBER
        return Kind.NUMBER if kind is None else Kind.YEAR if kind == "year" else Kind.STAMP
    few = texts.gather_every(len(texts) // 50 + 1)
    # The first test is much the cheaper, and rules out most columns of ids.
    dated = _mostly(few.str.contains(_DATE_DIGITS)) and _mostly(pl.Series(resemble_dates(few)))
    return Kind.DATE if dated else Kind.TEXT


def filled_cells(column: pl.Series) -> pl.Series:
    """Return the cells that are not blank, as text."""
    if column.dtype in (pl.List, pl.Array):
        column = pl.Series([str(cell) for cell in column.drop_nulls().to_list()], dtype=pl.String)
    elif isinstance(column.dtype, pl.Datetime):  # Polars may not know the zone.
        column = column.to_physical().cast(pl.Datetime(column.dtype.time_unit))
    elif column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Object, pl.Duration):
        column = pl.Series([str(cell) for cell in column.drop_nulls()], dtype=pl.String)
    texts = column.cast(pl.String).str.strip_chars()
    return texts.filter(texts != "")


def fits_pattern(column: pl.Series, pattern: str) -> bool:
    try:
        times = parse_pattern(filled_cells(column), pattern)
    except SettingsError:  # Reading the column says what is wrong with the pattern.
        return False
    return _mostly(times.is_not_null())


def is_time_of_day(column: pl.Series) -> bool:
    return _mostly(filled_cells(column).str.contains(_TIME_OF_DAY))


def is_bare_date(column: pl.Series) -> bool:
    cells = filled_cells(column).str.replace(r" 00:00:00(\.0+)?$", "")
    if cells.str.contains(":").any():
        return False
    packed = _mostly(cells.str.contains(r"^\d{8}$"))
    return kind_of(column) >= (Kind.STAMP if packed else Kind.DATE) or is_serial_date(column)


def is_serial_date(column: pl.Series) -> bool:
    if "date" not in column.name.casefold():
        return False
    days = filled_cells(column).str.strip_suffix(".0").cast(pl.Int64, strict=False)
    return _mostly(days.is_between(*SERIALS))


def could_be_edges(table: pl.DataFrame) -> bool:
    filled = [column.drop_nulls() for column in table if column.count()]
    tails = (column.tail(min(len(column) // 2 + 1, 1000)) for column in filled)
    return len(filled) >= 3 and any(kind_of(tail) > Kind.TEXT for tail in tails)


def numbers_the_rows(column: pl.Series) -> bool:
    """Recognise the index that pandas, R or a database writes first."""
    plain = re.fullmatch(r"(?i)\s*|#|id|index|row|Unnamed: 0|__index_level_0__", column.name)
    return bool(plain) and kind_of(column) != Kind.TEXT and column.is_unique().all()


def is_rating(column: pl.Series) -> bool:
    values = filled_cells(column).str.replace(",", ".").cast(pl.Float64, strict=False)
    return not values.has_nulls() and (values.abs() <= 100).all()


def _mostly(holds: pl.Series) -> bool:
    return len(holds) > 0 and holds.sum() >= _MOST * len(holds)
