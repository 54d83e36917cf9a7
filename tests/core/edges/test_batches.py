"""Rows read for an index that exists come out as one build of all the rows would have them."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

import core
from core import InputError, RowReader
from tests.reading import rows_of

DAY = 1612051200  # 2021-01-31
UNIX = f"user,item,time\nann,tea,{DAY}\n"


def reader_of(edges, rules=True):
    stored = json.loads(json.dumps(edges.rules)) if rules else None
    labels = edges.left_label, edges.right_label
    return RowReader(edges.clock, stored, labels, int(edges.ticks.max()))


def rows_in(batch):
    return list(zip(batch.left, batch.right, batch.ticks.tolist(), strict=True))


LOGS = {
    "plain": (UNIX, f" Jose\u0301 ,007,{DAY + 1}\nbob,mug,{DAY - 5}\n", {}),
    "no header": (f"1 2 4.5 {DAY}\n", f"3 4  1 {DAY + 1}\n", {}),
    "other order": ("date;item;note;user\n31/01/2021;a;;b\n", '01/02/2021;"c;\n""";x;d\n', {}),
    "month first": ("u,v,t\na,b,1/31/2021 2:30 PM\n", "c,d,1/2/2021 3:00 AM\n", {}),
    "asked": ("a,b,c,d\nw,x,5,y\n", "p,q,6,r\n", {"columns": "d,a,c"}),
    "zone": (
        "u,v,t\na,b,2021-01-31 10:00\n",
        "a,b,2021-07-01 10:00\n",
        {"timezone": "Europe/Rome"},
    ),
    "offsets": (
        "u,v,t\na,b,2021-01-31T10:00:00.25Z\n",
        "a,b,2021-01-31T10:00:00.50+01:00\nc,d,2021-01-31T10:00:00.75-07:00\n",
        {},
    ),
    "one offset": ("u,v,t\na,b,2021-01-31T10:00:00Z\n", "a,b,2021-01-31T10:00:00-03:30\n", {}),
    "pattern": ("u,v,t\na,b,2021-31-01\n", "a,b,2021-01-02\n", {"time_format": "%Y-%d-%m"}),
    "packed": ("u,v,t\na,b,20210131\n", "a,b,20210201\n", {}),
    "packed hours": ("u,v,t\na,b,2021013109\n", "a,b,2021020110\n", {}),
    "serials": ("u,v,date\na,b,44227\n", "a,b,44228.5\n", {}),
    "commas": ("u;v;t\na;b;1,5\nc;d;0,1255\n", "a;b;1,234\n", {}),
    "milliseconds from 0": ("u,v,t\na,b,5\n", "a,b,1612051200\n", {"time_unit": "ms"}),
    "two columns": ("u,v,time,date\na,b,09:30,2021-01-31\n", "c,d,10:00,2021-02-01\n", {}),
    "three columns": ("u,v,day,month,year\na,b,31,1,2021\n", "c,d,1,2,2021\n", {}),
    "null": (UNIX, f"NA,tea,{DAY}\nbob,mug,{DAY}\n", {"null": "NA"}),
    "split": ("authors,title,year\n" + "a; b,p,2020\n" * 4, "c;d,q; r,2021\n", {"split": ";"}),
    "quote": ("u,v,t\n|a,b|,c,5\n", "|d,e|,f,6\n", {"quote": "|"}),
    "sql": (
        "user,item,time,store\n007,b,5,1\n",
        "7,d,6,2\n8,f,7,1\n",
        {"sql": "SELECT user, item, time FROM rows WHERE store = 1"},
    ),
    "inner fields": (
        '{"actor": {"id": 1, "login": "a"}, "repo": "r", "at": 5, "x": 6, "y": 7}\n',
        '{"actor": {"id": 2, "login": "b"}, "repo": "s", "at": 8, "x": 9, "y": 10}\n',
        {"columns": "actor.login,repo,at"},
    ),
    "nested": (
        '{"actor": {"id": 1}, "repos": ["a"], "at": 5}\n',
        '{"repos": ["b", 1.10], "actor": {"id": 12345678901234567890123}, "at": 6}\n',
        {"columns": "actor.id,repos,at"},
    ),
}


@pytest.mark.parametrize("log", LOGS)
def test_later_rows_equal_a_build_of_all(read, save, log):
    first, more, flags = LOGS[log]
    edges = read(first, **flags)
    expected = rows_of(read(first + more, **flags))[len(edges) :]
    reader = reader_of(edges)
    header = first.partition("\n")[0] + "\n" if first[0].isalpha() else ""
    assert rows_in(reader.text(more.encode())) == expected
    assert rows_in(reader.text((header + more).encode())) == expected
    assert rows_in(reader.files([save(header + more)])) == expected
    assert rows_in(reader.lines(more.encode(), first.encode())) == expected
    whole = (first + more).encode()
    assert rows_in(reader.lines(whole, whole)) == rows_of(edges) + expected


@pytest.mark.parametrize("rules", [True, False])
def test_events_take_any_plain_time_and_id(read, rules):
    reader = reader_of(read(UNIX), rules)
    times = [
        DAY,
        str(DAY),
        float(DAY),
        "2021-01-31",
        "2021-01-31T01:00:00.000+01:00",
        "31 Jan 2021",
    ]
    assert (
        rows_in(reader.events([[7, " e\u0301", time] for time in times])) == [("7", "é", DAY)] * 6
    )
    for time in times:
        assert rows_in(reader.events([[7.0, "x", time]])) == [("7", "x", DAY)]
    assert rows_in(reader.text(b"Item,USER,when\nx,y,2021-01-31")) == [("y", "x", DAY)]
    assert rows_in(reader.text(b'["x", 7, "2021-01-31"]')) == [("x", "7", DAY)]
    assert (
        len(reader.events([])) == len(reader.text(b"user,item,time")) == len(reader.text(b"")) == 0
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["a", "b"], "is no row"),
        ("abc", "is no row"),
        (["a", "", DAY], "right id is empty"),
        (["a", "b", None], "time is empty"),
        ([["a"], "b", DAY], "as an id"),
        (["\ud83d", "b", DAY], "surrogate pair"),
        ([2.0**60, "b", DAY], "may be rounded"),
        (["a", "b", True], "as a time"),
        (["a", "b", 10**30], "18 digits"),
        (["a", "b", 404], "decades before"),
        (["a" * 1001, "b", DAY], "1,000 bytes"),
        (["a", "b", "2021-02-30"], "date"),
    ],
)
def test_one_bad_event_refuses_the_batch(read, row, message):
    with pytest.raises(InputError, match=rf"events\[1\].*{message}"):
        reader_of(read(UNIX)).events([["a", "b", "13/01/2021"], row])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (f"a,b,{DAY}\na,b,c,{DAY}\n", "line 2: more cells"),
        (f"a,b,{DAY}\n\na,b\n", "line 3: the time is empty"),
        ("user,item,time\na,b,soon\n", 'line 2: cannot read "soon"'),
        (f"author,paper,time\na,b,{DAY}\n", 'built from "user", "item"'),
        (f'{{"user": 1, "item": 2, "time": {DAY}}}\n{{"user": 1', "line 2.*JSON"),
        (f'{{"user": 1, "item": 2, "time": {DAY}}}\n{{"usr": 1}}', 'line 2: none of "user"'),
        (f'{{"user": "\\ud83d", "item": 2, "time": {DAY}}}', "line 1.*JSON"),
    ],
)
def test_one_bad_line_refuses_the_body(read, body, message):
    with pytest.raises(InputError, match=message):
        reader_of(read(UNIX)).text(body.encode())


def test_an_object_of_another_kind_is_no_blank_line(read, said):
    row = f'{{"user": "\\ud83d\\ude00", "item": "b", "time": {DAY}}}\n'
    text = f'{row}\n{{"status": 404}}\n{row}'
    batch = reader_of(read(text, columns="user,item,time")).lines(text.encode())
    assert batch.left == ["😀"] * 2 and len(batch.rejected) == 1
    assert "line 3: none of" in batch.rejected[0] and "line 3: none of" in said.warnings


def test_dates_fall_on_any_clock(read):
    years, days = read("a,b,2020\n"), read("a,b,5\n", time_unit="day")
    assert reader_of(years).events([["a", "b", "2021-01-01"]]).ticks.tolist() == [2021]
    assert reader_of(days).events([["a", "b", "1970-01-03"]]).ticks.tolist() == [2]
    assert "keeps times to 1y" in reader_of(years).events([["a", "b", "2021-05-01"]]).warnings[0]
    with pytest.raises(InputError, match="as a number"):
        reader_of(read("a,b,5\n")).events([["a", "b", "2021-05-01"]])
    coarse = replace(edges := read(UNIX), clock=replace(edges.clock, resolution="1d"))
    assert reader_of(coarse).events([["a", "b", DAY + 0.5]]).ticks.tolist() == [DAY]


def test_ids_from_arrays_stay_as_given():
    reader = reader_of(core.edges_from_arrays([" a"], ["b"], [5]))
    assert rows_in(reader.events([[" a", "b", 6]])) == [(" a", "b", 6)]


def test_a_growing_file_loses_only_its_bad_lines(read):
    lines = [f"a,b,{DAY}", "a,b,soon", "\xff,b,5", f"a,b,c,{DAY}", "a", f"c,d,{DAY}.5"]
    chunk = "".join(line + "\r\n" for line in lines).encode("latin-1")
    batch = reader_of(read(UNIX)).lines(chunk, UNIX.encode(), "log", first_line=11)
    assert rows_in(batch) == [("a", "b", DAY), ("c", "d", DAY)]
    assert [each[:12] for each in batch.rejected] == [f"log, line {n}" for n in range(12, 16)]
    assert "rounded down" in batch.warnings[0]


@pytest.mark.parametrize("bad", ["a,b,soon", f"a,b,c,{DAY}", f",b,{DAY}", "a"])
def test_many_bad_lines_of_a_growing_file_are_each_named(read, bad):
    chunk = "".join(f"{bad}\nu{at},b,{DAY}\n" for at in range(300)).encode()
    batch = reader_of(read(UNIX)).lines(chunk, UNIX.encode(), "log", first_line=3)
    assert batch.left == [f"u{at}" for at in range(300)]
    places = [each.partition(":")[0] for each in batch.rejected]
    assert places == [f"log, line {line}" for line in range(3, 603, 2)]


@pytest.mark.parametrize(
    ("whole", "rest"),
    [
        (b"a,b,1\n", b"c,d"),
        (b"a,b,1\n", b'c,"d\ne'),
        (b'c,"d\ne",1\n', b""),
        (b'c,"d,1\ne,f,2\n', b""),
    ],
)
def test_a_half_written_record_waits(read, whole, rest):
    assert reader_of(read(UNIX)).whole(whole + rest) == len(whole)


@pytest.mark.parametrize(
    ("body", "remedy"),
    [
        (f"a,b,{DAY}c,d,{DAY}", "-d @FILE joins them"),
        (f'{{"user":"a","item":"b","time":{DAY}}}' * 2, "-d @FILE joins them"),
        (f"Sales report\n\nuser,item,time\na,b,{DAY}", "line 3 is a header.*any title"),
        (f"Sales,all,{DAY}\nuser,item,time\na,b,{DAY}", "line 2 is a header.*any title"),
        ("\nuser,item,time\na,b,soon", "line 3: cannot read"),
        (f"left=a&right=b&time={DAY}", "is a form"),
        ('--x1\r\nContent-Disposition: form-data; name="file"\r\n\r\na,b,1\r\n--x1--', "is a form"),
        ("a,b,now", r"as a time\. Write it in ISO 8601"),
        ("a,b,01/02/2021", r"month/day/year\. Write it in ISO 8601"),
    ],
)
def test_a_body_is_refused_with_a_remedy_that_its_sender_has(tmp_path, body, remedy):
    (tmp_path / "log.csv").write_text(UNIX)
    with pytest.raises(InputError, match=remedy):
        reader_of(core.read_edges(tmp_path / "log.csv")).text(body.encode())


@pytest.fixture
def live(save, tmp_path):
    def live(content, **flags):
        core.build(core.read_edges(save(content), **flags), tmp_path / "log.gsi")
        return tmp_path / "log.gsi"

    return live


@pytest.mark.parametrize("kept_in_sets", [1, 100])
def test_new_ids_are_doubted_against_pending_rows_of_any_writer_and_after_a_fold(
    live, monkeypatch, kept_in_sets
):
    monkeypatch.setattr("core.edges.batches.vocabulary._BLOCK", kept_in_sets)

    def warnings(file, left, right):
        return "".join(file.append(lambda reader: reader.events([[left, right, DAY]])).warnings)

    path = live(UNIX)
    with closing(core.LiveFile(path)) as one, closing(core.LiveFile(path)) as other:
        assert warnings(one, "McCoy", 7) == warnings(other, "ann", "mug") == ""
        assert '"McCoy" and "mccoy"' in warnings(other, "mccoy", "tea")
        assert warnings(one, "mccoy", "tea") == ""  # It was said once.
        assert warnings(other, "di", "jam") == ""
        core.fold(path)
        assert '"jam" and "JAM"' in warnings(one, "ann", "JAM")
        assert '"7" and "7.0"' in warnings(one, "ann", "7.0")
        assert "--split ';'" in warnings(one, "ann", "tea;mug")
        assert "only on the right" in warnings(one, "tea", "ann")
        assert "rounded them" in warnings(one, "ann", "1.4362785134185226e+18")


def test_a_new_id_that_the_other_side_has_is_no_swap_where_the_sides_share_ids(live, said):
    path = live("".join(f"{at},{at + 2},{DAY}\n" for at in range(9)))
    core.append(path, [[10, 1, DAY]], progress=said)
    assert not said.warnings


def test_the_ids_say_which_side_a_header_means_if_the_index_has_no_names(live, save, said):
    path = live(f"ann,tea,{DAY}\nbo,mug,{DAY}\n")
    core.append(path, save(f"time,item,user\n{DAY},mug,ann\n{DAY},tea,bo\n"), progress=said)
    assert core.open_index(path).metadata["butterflies"] == 1
    assert '"user" is read as the left side' in said.warnings


def test_split_leaves_whole_a_title_that_has_the_mark(read):
    edges = read("authors,title,year\nann; bo,Cats; a study,2020\nbo; cy,Dogs,2021\n", split=";")
    assert {right for _, right, _ in rows_of(edges)} == {"Cats; a study", "Dogs"}
    batch = reader_of(edges).text(b"di; ed,Mice; a tale,2022")
    assert (batch.left, batch.right) == (["di", "ed"], ["Mice; a tale"] * 2)
