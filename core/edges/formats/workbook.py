"""Spreadsheets. A sheet is read as CSV is, so that titles and headers are found in one way."""

import fastexcel

from core.edges.columns.kinds import could_be_edges
from core.edges.faults import NoRowsError, damaged, quoted
from core.edges.formats.delimited import read_delimited
from core.edges.formats.selection import Selection
from core.edges.formats.sources import Source, pick_member, side_tables
from core.edges.options import Options

WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # Any other zip file has been unpacked by now.


def read_workbook(source: Source, options: Options) -> list[Selection]:
    """Read the sheet asked for, or every visible one that could hold edges."""
    try:
        book = fastexcel.read_excel(source.data)
        asked = pick_member(book.sheet_names, options.member, source)
        sheets = [
            book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            for title in asked or book.sheet_names
        ]
        frames = {s.name: s.to_polars() for s in sheets if asked or s.visible == "visible"}
    except fastexcel.FastExcelError as error:
        raise damaged(source.name, "a workbook", error) from None
    frames = {title: frame for title, frame in frames.items() if frame.height}
    if not frames:
        raise NoRowsError(f"{source.name} has no rows in any sheet. Check that it was saved.")
    titles = [title for title in frames if could_be_edges(frames[title])] or list(frames)[:1]
    tables, several = [], len(book.sheet_names) > 1
    with side_tables(source.name, titles):
        for title in titles:
            name = f"{source.name}, sheet {quoted(title)}" if several else source.name
            text = frames[title].write_csv(include_header=False).encode()
            tables.append(read_delimited(text, name, options, sheet=True))
    return tables
