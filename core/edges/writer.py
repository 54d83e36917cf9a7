"""Writing rows as an edge file, a slice at a time. The file appears whole or not at all."""

import os
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl

from core.edges.edges import Edges
from core.edges.names import Names
from core.errors import SettingsError

_OTHER_FORMATS = {".bz2", ".gsi", ".json", ".jsonl", ".ndjson", ".xlsx", ".xz", ".zip", ".zst"}
_DATES = np.array(["1000-01-01", "9999-12-31"], "datetime64[s]").astype(np.int64)


def write_edges(edges: Edges, path: str | os.PathLike[str]) -> None:
    """Write Parquet if the name ends in .parquet, and otherwise CSV, packed if it ends in .gz.

    Whole Unix seconds are written as UTC dates, and other times as numbers in their own unit.
    """
    path = Path(path)
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]] or [""]
    if suffixes[-1] in _OTHER_FORMATS or suffixes == [".parquet", ".gz"]:
        raise SettingsError(f"Cannot write {path}: end its name in .csv, .csv.gz or .parquet.")
    rows, draft = _rows(edges), path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        file = draft.open("wb")
        try:
            with file:
                if suffixes[-1] == ".parquet":
                    rows.sink_parquet(file)
                else:
                    packed = suffixes[-1] == ".gz"
                    rows.sink_csv(
                        file,
                        separator="\t" if ".tsv" in suffixes else ",",
                        compression="gzip" if packed else "uncompressed",
                        compression_level=1 if packed else None,
                        check_extension=False,
                        datetime_format="%Y-%m-%dT%H:%M:%SZ",
                    )
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SettingsError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Name a file in a folder that exists, is writable and has room."
        ) from error


def _rows(edges: Edges) -> pl.LazyFrame:
    labels = [edges.left_label, edges.right_label, "time"]
    if len(set(labels)) < 3:
        labels = ["left", "right", "time"]
    columns = (_ids("left", edges.left_names), _ids("right", edges.right_names), _times(edges))
    codes = pl.LazyFrame({"left": edges.left, "right": edges.right, "time": edges.ticks})
    return codes.select(column.alias(label) for column, label in zip(columns, labels, strict=True))


def _ids(side: str, names: Names) -> pl.Expr:
    text, offsets = names.text.tobytes(), names.offsets
    ids = pl.Series(map(text.__getitem__, map(slice, offsets[:-1], offsets[1:])), dtype=pl.Binary)
    return pl.col(side).map_batches(ids.cast(pl.String).gather, pl.String, is_elementwise=True)


def _times(edges: Edges) -> pl.Expr:
    ticks, clock = pl.col("time"), edges.clock
    if clock.decimals:
        exact = pl.Decimal(38, clock.decimals)
        return ticks.cast(exact) * pl.lit(Decimal(1).scaleb(-clock.decimals), exact)
    least, most = edges.ticks.min(initial=0), edges.ticks.max(initial=0)
    if clock.unit == "s" and _DATES[0] <= least and most <= _DATES[1]:
        return (ticks * 1000).cast(pl.Datetime("ms", "UTC"))
    return ticks
