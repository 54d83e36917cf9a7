"""What an index file says of itself. Reading it needs no kernel."""

from typing import Any

from core.store.file import MappedFile
from core.time.clock import Clock


def facts_of(file: MappedFile) -> dict[str, Any]:
    stored, timeline = file.metadata["clock"], file.records["timeline"]
    clock = Clock(**stored)
    rules = "stored" if stored.get("zone_rules") else "this machine's"
    has_rows = file.metadata["facts"]["events"]
    return {
        "correction": _first_correction(file),
        **file.metadata["facts"],
        "pending_events": 0,
        "start": clock.show_start(timeline["least"]) if has_rows else None,
        "end": clock.show_end(timeline["greatest"]) if has_rows else None,
        "calendar": clock.has_calendar,
        "time_unit": clock.unit,
        "timezone": clock.timezone,
        "zone_rules": rules if clock.zone_rules else None,
        "resolution": clock.resolution,
        "bytes": len(file.data) + sum(shard["bytes"] for shard in file.metadata["shards"]),
        "format_version": file.version,
        "segment": segment_of(file),
    }


def segment_of(file: MappedFile) -> dict[str, str] | None:
    """Return the column and the value of an index that is one segment of a log."""
    by = file.metadata.get("provenance", {}).get("rules", {}).get("by") or {}
    return {key: by[key] for key in ("column", "value")} if "value" in by else None


def _first_correction(file: MappedFile) -> str | None:
    """Name the way of a version 1 file, whose facts do not."""
    exact, shards = file.records.get("exact"), file.metadata["shards"]
    layout = exact["layout"] if exact else shards[0] if shards else None
    return layout and ("lists" if layout["lists_changes"] else "walk")
