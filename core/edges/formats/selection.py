"""What each format's reader returns: the chosen columns of one file, sheet or table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from core.edges.columns.choice import SAMPLE_ROWS, Choice, choose_columns, unique_names
from core.edges.columns.query import mentions, needed_columns, run_query, warn_if_across_rows
from core.edges.columns.segment import choose_with_segment
from core.edges.exports import Export
from core.edges.faults import POLARS_FAULTS, NoRowsError
from core.edges.options import Options, Rules
from core.errors import InputError
from core.progress import SILENT

Locate = Callable[[int], str]  # where a row stands, as in "orders.csv, line 7"
Load = Callable[[Sequence[int]], list[pl.Series]]  # every row of the columns at these positions


class Selection(NamedTuple):
    name: str
    columns: tuple[pl.Series, pl.Series, pl.Series]  # left, right and time, under their labels
    choice: Choice
    locate: Locate
    header: list[str] | None  # of every column, chosen or not
    width: int
    export: Export | None = None  # what a file that Papilio wrote says of itself
    values: tuple[pl.Series, ...] = ()  # the column of --by, if it has that

    @property
    def cells(self) -> tuple[pl.Series, ...]:
        return *self.columns, *self.values


def tabulate(
    name: str,
    sample: pl.DataFrame,
    load: Load,
    locate: Locate,
    options: Options,
    named: bool = True,
) -> Selection:
    """Choose columns from a sample, or query them, and load no others."""
    header, width = [each.strip() for each in sample.columns] if named else None, sample.width
    if (rules := options.earlier) and rules.is_open_to(header, width):
        if not named and (header := rules.header):
            sample, named = (
                sample.rename(dict(zip(sample.columns, unique_names(header), strict=True))),
                True,
            )
        given = options.columns or tuple(rules.flags.get("columns", ())) or None
        options = replace(options, earlier=None, columns=given)
    if options.queries(header, width):
        rows = _query(name, sample, load, options, named)
        return result_table(name, rows, options)._replace(header=header, width=width)
    if options.by or not _top_level_will_do(sample, named, options):
        sample, load = _flattened(sample, load)
    choice, by = choose_with_segment(sample, named, options, name)
    wanted = list(dict.fromkeys([*choice.positions, *by]))
    cells = dict(zip(wanted, load(wanted), strict=True))
    chosen, values = choice.take([cells[at] for at in choice.positions]), (cells[at] for at in by)
    table = Selection(name, chosen, choice, locate, header, width, values=tuple(values))
    return queried_late(table, options) if options.sql else table


def queried_late(table: Selection, options: Options) -> Selection:
    """Apply a stored query to rows that have only the three columns of its result.

    They may have been through it already, so it is applied only if a second pass changes nothing.
    """
    rules = options.earlier or Rules()
    names, quiet = rules.names, replace(options, progress=SILENT)
    needed = {name for name in rules.header or () if mentions(options.sql or "", name)}
    if not rules.database and len(names) == 3 and needed <= set(names):
        rows = pl.DataFrame(dict(zip(names, table.columns, strict=True)))
        with suppress(InputError, *POLARS_FAULTS):
            result = run_query(rows, names, quiet, table.name)
            once, by = result.select(names), (rules.by or {}).get("column")
            if run_query(once, names, quiet, table.name).select(names).equals(once):
                warn_if_across_rows(options, table.name)
                locate = table.locate if once.height == rows.height else by_row(table.name)
                values = tuple(column for column in result if column.name == by)
                columns = table.choice.take(once.get_columns())
                return table._replace(columns=columns, locate=locate, values=values)
    options.progress.warn(
        f"{table.name}: the index's --sql was not applied, so these rows are taken as its result. "
        f"To apply it, give {'a database' if rules.database else 'the columns that it reads'}."
    )
    return table


def result_table(name: str, rows: pl.DataFrame, options: Options) -> Selection:
    """Read a query's result. Three columns that nothing tells apart are left, right and time."""
    if rows.is_empty():
        raise NoRowsError(f"{name}: --sql selects no rows. Check its WHERE clause.")
    name, sample = f"{name} after --sql", rows.head(SAMPLE_ROWS)
    try:
        choice, by = choose_with_segment(sample, True, options, name)
    except InputError:
        if options.columns or rows.width != 3:
            raise
        choice, by = Choice(0, 1, (2,), tuple(rows.columns)), ()
    columns = choice.take([rows[:, at] for at in choice.positions])
    values = tuple(rows[:, at] for at in by)
    return Selection(name, columns, choice, by_row(name), rows.columns, rows.width, values=values)


def by_row(name: str) -> Locate:
    return lambda at: f"{name}, row {at + 1}"


def _query(
    name: str, sample: pl.DataFrame, load: Load, options: Options, named: bool
) -> pl.DataFrame:
    sample, load = _flattened(sample, load)
    names = sample.columns
    if not named:
        before = options.earlier and options.earlier.header
        names = before or [f"column_{at + 1}" for at in range(sample.width)]
    needed = needed_columns(names, options.sql or "")
    rows = pl.DataFrame({names[at]: each for at, each in zip(needed, load(needed), strict=True)})
    return run_query(rows.filter(pl.any_horizontal(pl.all().is_not_null())), names, options, name)


def _top_level_will_do(sample: pl.DataFrame, named: bool, options: Options) -> bool:
    nested = {at for at, column in enumerate(sample) if _has_fields(column)}
    if not nested:
        return True
    try:
        choice = choose_columns(sample, named, replace(options, progress=SILENT), "")
    except InputError:
        return False
    return nested.isdisjoint(choice.positions)


def _flattened(sample: pl.DataFrame, load: Load) -> tuple[pl.DataFrame, Load]:
    """Give each field of a nested column a column of its own, as in "actor.login"."""
    leaves = {leaf.name: (at, leaf) for at, each in enumerate(sample) for leaf in _leaves(each)}
    names = list(leaves)

    def load_leaves(positions: Sequence[int]) -> list[pl.Series]:
        tops = sorted({leaves[names[at]][0] for at in positions})
        loaded = (each.alias(sample.columns[at]) for at, each in zip(tops, load(tops), strict=True))
        found = {leaf.name: leaf for each in loaded for leaf in _leaves(each)}
        return [found[names[at]] for at in positions]

    return pl.DataFrame({name: leaf for name, (_, leaf) in leaves.items()}), load_leaves


def _has_fields(column: pl.Series) -> bool:
    return pl.Struct in (column.dtype, getattr(column.dtype, "inner", None))


def _leaves(column: pl.Series) -> Iterator[pl.Series]:
    if not _has_fields(column):
        yield column
        return
    listed = column.dtype != pl.Struct
    for field in getattr(column.dtype, "inner", column.dtype).fields:  # type: ignore[union-attr]
        if listed:
            inner = column.list.eval(pl.element().struct.field(field.name))
        else:
            inner = column.struct.field(field.name)
        yield from _leaves(inner.alias(f"{column.name}.{field.name}"))
