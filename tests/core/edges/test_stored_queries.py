"""An index's --sql is applied to later rows rightly, or the sender is told why not."""

import sqlite3
from contextlib import closing

import polars as pl
import pytest

import core
from tests.reading import rows_of

BASE = "user,item,time,store\nAnn,tea,5,1\nBo,mug,6,2\n"


@pytest.fixture
def reader(read):
    def reader(sql, base=BASE):
        edges = read(base, sql=sql)
        return core.RowReader(edges.clock, edges.rules, ("user", "item"), int(edges.ticks.max()))

    return reader


def rows_in(batch):
    return list(zip(batch.left, batch.right, batch.ticks.tolist(), strict=True))


@pytest.mark.parametrize(
    ("sql", "word"),
    [
        ("SELECT user, item, min(time) AS time FROM rows GROUP BY user, item", "min"),
        ("SELECT user, item, time FROM rows WHERE item IN (SELECT item FROM rows)", "SELECT"),
        ("SELECT user, item, time FROM rows LIMIT 5", "LIMIT"),
        ("SELECT DISTINCT ON (user) user, item, time FROM rows", "DISTINCT ON"),
        ("SELECT DISTINCT user, item, time FROM rows WHERE item <> 'group by' -- limit", None),
        ("SELECT * FROM (SELECT user, item, time FROM rows) AS kept", None),
    ],
)
def test_a_query_that_looks_across_rows_is_named(reader, sql, word):
    batch = reader(sql).text(b"Cy,jam,7,1\n")
    assert rows_in(batch) == [("Cy", "jam", 7)]
    assert [f'across rows ("{word}' in each for each in batch.warnings] == [True] * bool(word)


@pytest.mark.parametrize(("first", "later"), [("5.5", "6"), ("5.5", "6.0"), ("x", "6.0")])
def test_a_column_keeps_the_type_that_it_had_in_the_build(reader, read, first, later):
    sql = "SELECT user, CONCAT('size ', item) AS item, time FROM rows"
    base, more = f"user,item,time\nAnn,{first},5\n", f"Bo,{later},6\n"
    batch = reader(sql, base).text(more.encode())
    assert (rows_in(batch), batch.warnings) == (rows_of(read(base + more, sql=sql))[1:], [])


def test_a_column_that_outgrows_its_type_is_named(reader):
    batch = reader("SELECT user, item, time FROM rows", "user,item,time\na,6,5\n").text(b"b,6.0,6")
    assert 'only whole numbers in "item"' in batch.warnings[0]


def test_triples_pass_through_a_query_of_their_three_columns(reader):
    lower = reader("SELECT lower(user) AS user, item, time FROM rows WHERE item <> 'bag'")
    rows = [["Cy", "jam", 7], ["Di", "bag", 8]]
    frame = pl.DataFrame(rows, ["user", "item", "time"], orient="row")
    for batch in (lower.events(rows), lower.frame(frame), lower.text(b"Cy,jam,7\nDi,bag,8")):
        assert (rows_in(batch), batch.warnings) == ([("cy", "jam", 7)], [])
    assert len(lower.events(rows[1:])) == 0


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT user, item, time FROM rows WHERE store = 1",
        "SELECT user, item, time * 10 AS time FROM rows",
    ],
)
def test_triples_that_may_be_past_the_query_are_taken_with_a_warning(reader, sql):
    batch = reader(sql).events([["Cy", "jam", 7]])
    assert rows_in(batch) == [("Cy", "jam", 7)]
    assert "--sql was not applied" in batch.warnings[0]


def test_a_query_of_a_database_cannot_be_applied_to_other_rows(tmp_path):
    with closing(sqlite3.connect(tmp_path / "shop.db")) as database:
        database.executescript("CREATE TABLE o (user, item, time); INSERT INTO o VALUES (1, 2, 3)")
    edges = core.read_edges(tmp_path / "shop.db", sql="SELECT * FROM o WHERE item < 5")
    reader = core.RowReader(edges.clock, edges.rules, ("user", "item"))
    for batch in (reader.events([[1, 9, 4]]), reader.text(b"user,item,time\n1,9,4")):
        assert "--sql was not applied" in batch.warnings[0]


@pytest.mark.parametrize(
    "call", ["read_csv/*x*/", "READ_CSV -- x\n", '"read_csv" ', "`read_csv`", "read_csv.x"]
)
def test_a_query_reads_no_other_file(read, save, call):
    with pytest.raises(core.SettingsError, match="only the table named rows"):
        read(BASE, sql=f"SELECT user, item, time FROM {call}('{save(BASE, 'other.csv')}')")


def test_a_query_may_mention_such_a_function(read):
    sql = "SELECT user, item, time FROM rows WHERE item NOT IN ('read_csv', 'read_json')"
    assert len(read(BASE, sql=sql)) == 2
