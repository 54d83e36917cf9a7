"""What an export must say for its rows to be built into the same index again.

Parquet carries it in its metadata. For CSV it is a list of flags.
"""

import shlex
from contextlib import suppress
from dataclasses import asdict, replace
from io import BytesIO
from typing import Any, NamedTuple

import orjson
import polars as pl

from core.edges.edges import Edges
from core.edges.faults import POLARS_FAULTS
from core.errors import PapilioError
from core.time.clock import Clock

_KEY = "papilio"


class Export(NamedTuple):
    clock: Clock
    labels: tuple[str, str]
    verbatim: bool  # whether trimming would change an id

    def metadata(self, schema: pl.Schema) -> dict[str, str]:
        record = self._asdict() | {"clock": asdict(self.clock), "columns": _columns(schema)}
        return {_KEY: orjson.dumps(record).decode()}

    def flags(self, has_dates: bool) -> str:
        """Return the flags of `papilio build` for a file of text."""
        clock = self.clock
        flags = {
            "--columns": "1,2,3",
            "--time-unit": None if has_dates else clock.unit,
            "--time-format": "decimal-point" if clock.decimals == 3 else None,  # 1.234
            "--timezone": None if clock.timezone == "UTC" else clock.timezone,
            "--resolution": clock.resolution,
        }
        given = [f"{flag} {shlex.quote(value)}" for flag, value in flags.items() if value]
        return " ".join(given + ["--verbatim"] * self.verbatim)

    def reading(self, given: dict[str, Any]) -> dict[str, Any]:
        """Return the options to read it by, but for those that the user has given."""
        clock = self.clock
        own = {"time_unit": clock.unit, "timezone": clock.timezone, "verbatim": self.verbatim}
        return {name: given.get(name, value) for name, value in own.items()}

    def restored(self, edges: Edges) -> Edges:
        """Give rows that were read by `reading` the rest: precision, resolution and labels."""
        edges = replace(edges, left_label=self.labels[0], right_label=self.labels[1])
        read, own = edges.clock, self.clock
        if read.unit != own.unit:
            return edges
        # Reading drops the decimals that are zero in every row, and adds some to a short log.
        ticks = edges.ticks * 10 ** max(own.decimals - read.decimals, 0)
        ticks //= 10 ** max(read.decimals - own.decimals, 0)
        if read.timezone != own.timezone:
            own = replace(own, timezone=read.timezone, zone_rules=None)
        return replace(edges, ticks=ticks, clock=own)


def export_in(parquet: bytes, schema: pl.Schema) -> Export | None:
    """Return what a file says of itself, unless another program has changed its columns since."""
    with suppress(KeyError, TypeError, ValueError, PapilioError, *POLARS_FAULTS):
        record = orjson.loads(pl.read_parquet_metadata(BytesIO(parquet))[_KEY])
        if record["columns"] == _columns(schema):
            left, right = map(str, record["labels"])
            return Export(Clock(**record["clock"]), (left, right), bool(record["verbatim"]))
    return None


def _columns(schema: pl.Schema) -> list[list[Any]]:
    return [
        [name, str(kind.base_type()), getattr(kind, "scale", 0)] for name, kind in schema.items()
    ]
