"""Parquet and Arrow, whose columns have types."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO

import polars as pl

from core.edges.columns.choice import SAMPLE_ROWS
from core.edges.exports import export_in
from core.edges.faults import POLARS_FAULTS, NoRowsError, damaged, quoted
from core.edges.formats import limits
from core.edges.formats.selection import Selection, by_row, tabulate
from core.edges.formats.sources import Source
from core.edges.options import Options
from core.errors import InputError

PARQUET, ARROW_FILE, ARROW_STREAM = b"PAR1\x15", b"ARROW1\0\0", b"\xff\xff\xff\xff"

_DECIMAL_DIGITS = 38  # the most that Polars holds
_ANY_ZONE = "POLARS_IGNORE_TIMEZONE_PARSE_ERROR"


def read_columnar(source: Source, options: Options) -> Selection:
    name, data = source.name, source.data
    try:
        with _any_zone():
            scan = _scan(data)
            schema = scan.collect_schema()
            limits.check_columns(len(schema), name)
            wide = [key for key, kind in schema.items() if _too_wide(kind)]

            def load(positions: Sequence[int]) -> list[pl.Series]:
                wanted = [sample.columns[at] for at in positions]
                if unread := [key for key in wanted if key in wide]:
                    raise InputError(
                        f"{name}: {quoted(unread[0])} holds decimals of over {_DECIMAL_DIGITS} "
                        "digits, which cannot be read. Export it as text, or leave it out."
                    )
                return scan.select(pl.nth(positions)).collect().get_columns()

            blanks = (pl.lit(None, pl.String).alias(key) for key in wide)
            top = scan.drop(wide).head(SAMPLE_ROWS).collect()
            sample = top.with_columns(blanks)[schema.names()]
            if sample.is_empty():
                raise NoRowsError(
                    f"{name} has no rows. Export it again with its rows.", sample.columns
                )
            is_as_written = not (options.columns or options.sql or options.earlier)
            if export := export_in(data, schema) if is_as_written else None:
                options = replace(options, columns=("1", "2", "3"))
            return tabulate(name, sample, load, by_row(name), options)._replace(export=export)
    except POLARS_FAULTS as error:
        raise damaged(name, "Parquet" if data.startswith(PARQUET) else "Arrow", error) from None


def _scan(data: bytes) -> pl.LazyFrame:
    if data.startswith(PARQUET):
        return pl.scan_parquet(BytesIO(data))
    if data.startswith(ARROW_FILE):
        return pl.scan_ipc(BytesIO(data))
    return pl.read_ipc_stream(BytesIO(data)).lazy()


def _too_wide(kind: pl.DataType) -> bool:
    return isinstance(kind, pl.Decimal) and (kind.precision or 0) > _DECIMAL_DIGITS


@contextmanager
def _any_zone() -> Iterator[None]:
    """Keep Polars from panicking at a zone such as +05:30. It need only pass on the name."""
    stated = _ANY_ZONE in os.environ
    os.environ.setdefault(_ANY_ZONE, "1")
    try:
        yield
    finally:
        if not stated:
            os.environ.pop(_ANY_ZONE, None)
