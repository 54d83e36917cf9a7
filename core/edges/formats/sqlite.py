"""A SQLite database: one of its tables, or the result of --sql. The file is never written."""

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from sqlite3 import Connection

import polars as pl

from core.edges.columns.choice import SAMPLE_ROWS, unique_names
from core.edges.columns.kinds import could_be_edges
from core.edges.columns.query import warn_if_across_rows
from core.edges.faults import NoRowsError, damaged, listed, quoted
from core.edges.formats.memory import as_series
from core.edges.formats.selection import Selection, by_row, result_table, tabulate
from core.edges.formats.sources import Source, pick_member
from core.edges.ids import stack
from core.edges.options import Options
from core.errors import InputError

_BLOCK_ROWS = 2**16
_READING = {
    *(sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ),
    *(sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE),
}
_TABLES = """SELECT name FROM sqlite_master
    WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY name"""


def read_sqlite(source: Source, options: Options) -> Selection:
    try:
        with closing(_connect(source)) as database:
            tables = [name for (name,) in database.execute(_TABLES)]
            tables = pick_member(tables, options.member, source) or tables
            if not tables:
                raise NoRowsError(f"{source.name} has no tables. Check that it is the right file.")
            if options.sql and (not options.earlier or options.earlier.database):
                options.settled.database = True
                warn_if_across_rows(options, source.name)
                return _read_query(database, tables, source.name, options)
            return _read_table(database, tables, source.name, options)
    except sqlite3.Error as error:
        raise damaged(source.name, "a SQLite database", error) from None


def _connect(source: Source) -> Connection:
    if source.path:  # The newest rows may be in a write-ahead log beside the file.
        return sqlite3.connect(f"{source.path.resolve().as_uri()}?mode=ro", uri=True)
    database = sqlite3.connect(":memory:")
    # Bytes 18 and 19 would ask for such a log, which a database in memory cannot have.
    database.deserialize(source.data[:18] + b"\1\1" + source.data[20:])
    return database


def _read_table(database: Connection, tables: list[str], name: str, options: Options) -> Selection:
    likely = [each for each in tables if not tables[1:] or could_be_edges(_sample(database, each))]
    if len(likely) != 1:
        raise InputError(
            f"{name} is a SQLite database with the tables {listed(tables)}. "
            "Choose one with --member NAME, or query them with --sql."
        )
    (table,) = likely
    name, sample = f"{name}, table {quoted(table)}", _sample(database, table)
    if sample.is_empty():
        raise NoRowsError(f"{name} has no rows. Choose another with --member.", sample.columns)

    def load(positions: Sequence[int]) -> list[pl.Series]:
        names = database.execute(f"SELECT * FROM {_identifier(table)} LIMIT 0").description
        wanted = ", ".join(_identifier(names[at][0]) for at in positions)
        return _fetch(database, f"SELECT {wanted} FROM {_identifier(table)}").get_columns()

    return tabulate(name, sample, load, by_row(name), options)


def _read_query(database: Connection, tables: list[str], name: str, options: Options) -> Selection:
    if len(tables) == 1 and tables[0].lower() != "rows":
        database.execute(f'CREATE TEMP VIEW "rows" AS SELECT * FROM {_identifier(tables[0])}')
    # SQLite asks leave to update its own catalogue when it first meets a function like json_each.
    database.set_authorizer(
        lambda action, table, *_: (
            sqlite3.SQLITE_OK
            if action in _READING or (action, table) == (sqlite3.SQLITE_UPDATE, "sqlite_master")
            else sqlite3.SQLITE_DENY
        )
    )
    try:
        rows = _fetch(database, options.sql or "")
    except sqlite3.Error as error:
        raise InputError(
            f"{name}: --sql failed ({error}). Give one SELECT, in SQLite's SQL, of the tables "
            f"{listed(tables)}."
        ) from None
    return result_table(name, rows, options)


def _sample(database: Connection, table: str) -> pl.DataFrame:
    return _fetch(database, f"SELECT * FROM {_identifier(table)} LIMIT {SAMPLE_ROWS}")


def _fetch(database: Connection, sql: str) -> pl.DataFrame:
    cursor = database.execute(sql)
    names = unique_names([each[0] for each in cursor.description or ()])
    blocks = []
    while rows := cursor.fetchmany(_BLOCK_ROWS):
        blocks.append(list(map(as_series, names, zip(*rows, strict=True))))
    return pl.DataFrame([stack(parts) for parts in zip(*blocks, strict=True)])


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
