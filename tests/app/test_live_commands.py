"""A growing file behind the real server, and the commands for its rows."""

import json
import subprocess
import time

import httpx
import pytest

from app.cli.commands import run
from tests import naive
from tests.app.servers import PAPILIO, environment, running_server
from tests.app.threaded import metric
from tests.graphs import index_of, random_rows

OLD, MORE = (
    random_rows(1, 80, 6, 7, 12),
    [(u, v, t + 12) for u, v, t in random_rows(2, 60, 8, 9, 8)],
)


def text_of(rows):
    return "".join(f"{left},{right},{time}\n" for left, right, time in rows)


def papilio(*arguments):
    line = [PAPILIO, *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, env=environment())


def test_a_followed_file_is_folded_with_retention(tmp_path):
    source, index, output = (tmp_path / name for name in ("log.csv", "log.csv.gsi", "all.csv"))
    source.write_text("left,right,time\n" + text_of(OLD))
    with (
        running_server(source, "--follow", "--retain", 10, "--max-pending", 100) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
    ):
        with source.open("a") as file:
            file.write(text_of(MORE))
        server.wait_for(lambda: metric(client, "papilio_folds_total") == 1)
        kept = {row for row in OLD + MORE if row[2] >= 10}
        server.wait_for(lambda: client.get("/v1/indexes/log").json()["events"] == len(kept))
        answer = client.get("/v1/indexes/log/butterflies").json()
        assert answer["butterflies"] == naive.butterflies(kept, 0, 99)
        assert metric(client, "papilio_retention_refused") == 0
        later = {(f"late {at}", "x", 40) for at in range(50)}  # fewer than would be dropped
        assert len(later) < len(kept)
        kept |= later
        with source.open("a") as file:
            file.write(text_of(later))
        server.wait_for(lambda: metric(client, "papilio_retention_refused") == 1)
    assert "--drop-appended" in papilio("build", source, "-o", index).stderr
    assert papilio("export", index, "-o", output).returncode == 0
    assert set(output.read_text().split()[1:]) == set(text_of(kept).split())


def test_the_demo_goes_on_trading():
    with running_server("--demo", "--trading") as server:

        def facts():
            return httpx.get(f"{server.url}/v1/indexes/demo", trust_env=False, timeout=120).json()

        events = facts()["events"]
        server.wait_for(lambda: time.sleep(0.2) or facts()["events"] > events, 120)


def test_rows_are_deleted_and_restored(tmp_path, capsys):
    path, copy, output = (tmp_path / name for name in ("live.gsi", "copy.gsi", "rows.csv"))
    index_of(OLD, path)

    def command(*arguments):
        with pytest.raises(SystemExit) as end:
            run(list(map(str, arguments)))
        return end.value.code, *capsys.readouterr()

    chosen = {row for row in OLD if row[0] in (1, 2) and row[2] <= 5}
    selection = "--left", 1, "--left", 2, "--end", 5
    assert command("backup", path, "-o", copy)[0] == 0
    assert "Nothing is selected" in command("delete", path)[2]
    for flags, said in ((["--dry-run"], "Nothing was changed"), ([], "backups still hold them")):
        _, printed, told = command("delete", path, *selection, *flags)
        assert json.loads(printed)["deleted"] == len(chosen)
        assert said in told
    assert "Wrote 0 rows" in command("export", path, "-o", output, *selection)[2]
    assert "set aside as" in command("restore", copy, "-o", path)[2]
    command("export", path, "-o", output, *selection)
    assert set(output.read_text().split()[1:]) == set(text_of(chosen).split())
