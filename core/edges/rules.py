"""What a reading settled. An index keeps it, so that later rows are read in the same way."""

from dataclasses import dataclass, field, fields
from typing import Any


@dataclass
class Rules:
    """Each step of the reader writes down its own choice. Every value is fit for JSON."""

    flags: dict[str, Any] = field(default_factory=dict)  # what the user said
    trimmed: bool = True  # whether ids lose their padding, and have their accents composed
    # The first file.
    code_page: str | None = None
    separator: str | None = None
    quote: str | None = None
    header: list[str] | None = None
    width: int = 0
    open_ended: bool = False  # whether a row may have cells past the header's
    database: bool = False  # whether --sql was SQLite's
    text_columns: list[str] = field(default_factory=list)  # those that --sql did not see as numbers
    number_columns: dict[str, bool] = field(default_factory=dict)  # the rest, and which are whole
    # Its columns: left, right and the parts of the time.
    positions: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    template: str = "{}"
    # Their values.
    listed: bool = False  # whether a cell could be a list of ids
    split_sides: list[int] | None = None
    time_format: str | None = None  # the one inferred, or "packed"

    @classmethod
    def stored(cls, record: dict[str, Any]) -> "Rules":
        return cls(**{each.name: record[each.name] for each in fields(cls) if each.name in record})
