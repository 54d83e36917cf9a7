"""A small body cannot take much memory. The bodies are read in a process that has a cap on it."""

import json
import subprocess
import sys

import pytest

PROGRAM = """
import json, resource, sys
import psutil, core

def reader(text, **flags):
    open(sys.argv[1], "w").write(text)
    edges = core.read_edges(sys.argv[1], **flags)
    return core.RowReader(edges.clock, edges.rules, ("user", "item"))

def ids(count, width=1):
    return ";".join(f"{at:0{width}}" for at in range(count))

def lines(count, cell):
    row = '{{"user": "a", "item": {{"id": 1}}, "time": 5, {}}}\\n'
    return "".join(row.format(cell(at)) for at in range(count))

split = reader("user,item,time\\na;b,c;d,5\\nb;c,d;e,6\\n", split=";")
nested = reader(lines(1, lambda at: '"x": 1'), columns="user,item.id,time")
split.text(b"a;b,c,5"), nested.text(lines(2, lambda at: '"x": 1').encode())
cap = psutil.Process().memory_info().data + 2**30
resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))

deep, outcomes = "[" * 990 + "]" * 990, {}
for name, read in {
    "product": lambda: split.text(f"{ids(20_000)},{ids(20_000)},5".encode()),
    "product of triples": lambda: split.events([[ids(20_000), ids(20_000), 5]]),
    "long ids": lambda: split.text(f"{ids(900, 500)},{ids(900, 500)},5".encode()),
    "long time": lambda: split.text(f"{ids(900)},{ids(900)},{'5' * 500_000}".encode()),
    "inner keys": lambda: nested.text(lines(20_000, lambda at: f'"x": {{"k{at}": 1}}').encode()),
    "outer keys": lambda: nested.text(lines(20_000, lambda at: f'"k{at}": 1').encode()),
    "deep": lambda: nested.text(lines(2, lambda at: f'"x": {deep}').encode()),
    "deep at the end": lambda: nested.text(
        lines(2000, lambda at: f'"x": {deep if at == 1999 else 1}').encode()
    ),
    "deep triple": lambda: nested.events([["a", "b", json.loads(deep[90:-90])]]),
    "columns": lambda: split.text(b"," * 500_000 + b"a\\n"),
}.items():
    try:
        outcomes[name] = len(read())
    except core.InputError as error:
        outcomes[name] = str(error)
print(json.dumps(outcomes))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The cap on memory is Linux's.")
def test_each_body_is_read_or_refused_within_a_gigabyte(tmp_path):
    command = [sys.executable, "-c", PROGRAM, tmp_path / "log"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr[-2000:]
    outcomes = json.loads(done.stdout)
    assert outcomes["inner keys"] == outcomes["outer keys"] == 20_000
    for name, cause in {
        "product": "limit of 1,000,000 events",
        "product of triples": "limit of 1,000,000 events",
        "long ids": "limit of 64 MiB",
        "long time": "limit of 64 MiB",
        "deep": "line 1: nested over 64 deep",
        "deep at the end": "line 2000: nested over 64 deep",
        "deep triple": "events[0]: cannot read",
        "columns": "limit of 2,000",
    }.items():
        assert cause in outcomes[name], name
