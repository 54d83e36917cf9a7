"""Writing rows as an edge file, a slice at a time. The file appears whole or not at all."""

import os
import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl

from core.edges.edges import Edges
from core.edges.exports import Export
from core.edges.names import Names
from core.errors import SettingsError
from core.progress import SILENT, Progress

_OTHER_FORMATS = {".bz2", ".gsi", ".json", ".jsonl", ".ndjson", ".xlsx", ".xz", ".zip", ".zst"}
_DATES = np.array(["1000-01-01", "9999-12-31"], "datetime64[s]").astype(np.int64)
_PLAIN = r"^\w([\w .@+-]*\w)?$"  # Other ids are quoted, lest one pass for a comment or separator.
_HEADING = re.compile(r"[^\W\d]([^\r\n\0=]*\S)?")  # "2" is a position, and "sep=;" a title.
_NOT_IN_TEXT = "[\r\0\ufeff]"


def write_edges(edges: Edges, path: str | os.PathLike[str], progress: Progress = SILENT) -> None:
    """Write Parquet if the name ends in .parquet, and otherwise CSV, packed if it ends in .gz.

    Whole Unix seconds are written as UTC dates, and other times as numbers in their own unit.
    Parquet says how to read it again. For CSV, the flags that do so go to `progress`.
    """
    path = Path(path)
    suffixes = [suffix.lower() for suffix in path.suffixes[-2:]] or [""]
    if suffixes[-1] in _OTHER_FORMATS or suffixes == [".parquet", ".gz"]:
        raise SettingsError(f"Cannot write {path}: end its name in .csv, .csv.gz or .parquet.")
    ids = _ids(edges.left_names), _ids(edges.right_names)
    is_padded = any((side != side.str.strip_chars().str.normalize("NFC")).any() for side in ids)
    export = Export(edges.clock, (edges.left_label, edges.right_label), is_padded)
    rows, draft = _rows(edges, ids), path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        file = draft.open("wb")
        try:
            with file:
                if suffixes[-1] == ".parquet":
                    rows.sink_parquet(file, metadata=export.metadata(rows.collect_schema()))
                else:
                    packed, texts = suffixes[-1] == ".gz", [*ids, pl.Series(export.labels)]
                    is_plain = all(each.str.contains(_PLAIN).all() for each in texts)
                    rows.sink_csv(
                        file,
                        separator="\t" if ".tsv" in suffixes else ",",
                        compression="gzip" if packed else "uncompressed",
                        compression_level=1 if packed else None,
                        quote_style="necessary" if is_plain else "non_numeric",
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
    if suffixes[-1] != ".parquet":
        if any(side.str.contains(_NOT_IN_TEXT).any() for side in ids):
            progress.warn(
                "Some ids hold a carriage return, a zero byte or a byte order mark, which a build "
                "does not read back from text. To keep them, write a .parquet file."
            )
        flags = export.flags(has_dates=rows.collect_schema().dtypes()[2] == pl.Datetime)
        progress.note(f"To build the same index from {path}, give: {flags}")


def _rows(edges: Edges, ids: tuple[pl.Series, pl.Series]) -> pl.LazyFrame:
    labels = [edges.left_label, edges.right_label, "time"]
    if len(set(labels)) < 3 or not all(map(_HEADING.fullmatch, labels)):
        labels = ["left", "right", "time"]
    sides = (
        pl.col(side).map_batches(texts.gather, pl.String, is_elementwise=True)
        for side, texts in zip(("left", "right"), ids, strict=True)
    )
    columns = (*sides, _times(edges))
    codes = pl.LazyFrame({"left": edges.left, "right": edges.right, "time": edges.ticks})
    return codes.select(column.alias(label) for column, label in zip(columns, labels, strict=True))


def _ids(names: Names) -> pl.Series:
    text, offsets = names.text.tobytes(), names.offsets
    ids = pl.Series(map(text.__getitem__, map(slice, offsets[:-1], offsets[1:])), dtype=pl.Binary)
    return ids.cast(pl.String)


def _times(edges: Edges) -> pl.Expr:
    ticks, clock = pl.col("time"), edges.clock
    if clock.decimals:
        exact = pl.Decimal(38, clock.decimals)
        return ticks.cast(exact) * pl.lit(Decimal(1).scaleb(-clock.decimals), exact)
    least, most = edges.ticks.min(initial=0), edges.ticks.max(initial=0)
    if clock.unit == "s" and _DATES[0] <= least and most <= _DATES[1]:
        return (ticks * 1000).cast(pl.Datetime("ms", "UTC"))
    return ticks
