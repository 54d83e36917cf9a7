"""Two workers' standing windows, under late rows, repeats, folds, deletes and evictions."""

import os
import random
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

import core
from tests.app.servers import running_server
from tests.graphs import index_of

LOG = "/v1/indexes/log"
METRICS = "edges,left_vertices,right_vertices,lift"
STEPS = ["new", "new", "late", "repeat"] * 7 + ["fold", "delete"] * 2


def draw(chance, count, times):
    return [
        (f"l{chance.randrange(40)}", f"r{chance.randrange(60)}", chance.randrange(*times))
        for _ in range(count)
    ]


def clients_of_both_workers(server, stack):
    """A connection stays with its worker, whose number begins each of its request ids."""
    clients = {}

    def connect():
        client = httpx.Client(base_url=server.url, timeout=300, trust_env=False)
        stack.callback(client.close)
        clients[client.get(LOG).headers["x-request-id"].split("-")[0]] = client
        return len(clients) == 2

    server.wait_for(connect)
    return list(clients.values())


def assert_polls(client, fresh, ends):
    for start, end in ends:
        reply = client.get(f"{LOG}/bcc", params={"start": start, "end": end, "metrics": METRICS})
        wanted = core.measure(fresh, [(start, end)], f"butterflies,three_paths,bcc,{METRICS}")
        for name, column in wanted.columns.items():
            assert reply.json()[name] == pytest.approx(column[0], rel=1e-9), name
    rows = client.get(f"{LOG}/trend?expanding=true&step=250").json()["rows"]
    assert rows == core.trend(fresh, expanding=True, step=250).records()
    facts = client.get(LOG).json()
    for name in ("edges", "butterflies", "left_vertices", "right_vertices", "start", "end"):
        assert facts[name] == fresh.metadata[name]


@pytest.mark.filterwarnings("ignore::core.QueryWarning")
def test_every_reply_equals_a_fresh_builds(tmp_path):
    chance, path, trail = random.Random(1), tmp_path / "log.gsi", tmp_path / "trail"
    rows = set(draw(chance, 2000, (0, 1000)))
    index_of(sorted(rows), path, table_cells=4)
    hook = f"from tests.standing import stand_in_worker\nstand_in_worker({str(trail)!r})\n"
    (tmp_path / "sitecustomize.py").write_text(hook)
    env = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{Path(__file__).parents[2]}"}
    flags = "--writable", "--workers", 2, "--reload-interval", 0.05, "--standing-memory", "2.5MB"
    with running_server(path, *flags, env=env) as server, ExitStack() as stack:
        clients = clients_of_both_workers(server, stack)
        for step, action in enumerate(chance.sample(STEPS, len(STEPS))):
            client, newest = chance.choice(clients), 1000 + 3 * step
            batch = {
                "new": draw(chance, 10, (newest, newest + 3)),
                "late": draw(chance, 10, (0, newest)),
                "repeat": chance.sample(sorted(rows), 10) * 2,
            }.get(action)
            if batch:
                client.post(f"{LOG}/events", json={"events": batch}).raise_for_status()
                rows |= set(batch)
            elif action == "fold":
                core.fold(path)
            else:
                gone = chance.choice(sorted(rows))[0]
                client.delete(f"{LOG}/events", params={"left": gone}).raise_for_status()
                rows = {row for row in rows if row[0] != gone}
            # The rolling window is left for another now and then, so that the room runs out.
            back = 600 if step % 16 < 8 else 250
            ends = [(newest - back, newest + 2), (20 + step, 500 + step)]
            fresh = index_of(sorted(rows), table_cells=4)
            for client in clients:
                assert_polls(client, fresh, ends)
    noted = [line.split() for line in trail.read_text().splitlines()]
    for method in ("move", "drop"):
        assert len({worker for name, worker in noted if name == method}) == 2, method
