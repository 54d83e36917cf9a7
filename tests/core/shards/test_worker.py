import asyncio

import numpy as np

from core.shards import worker
from core.shards.shard import Entry
from core.store.file import open_file
from tests.core.shards.examples import ROWS, shard_files
from tests.graphs import index_of


def test_an_idle_shard_is_released_only_once_its_file_is_gone(tmp_path, monkeypatch):
    monkeypatch.setattr(worker, "_GRACE_SECONDS", 0.01)
    path = tmp_path / "log.gsi"
    index_of(ROWS, path, shards=2, table_cells=0).warm()
    entry = open_file(path).metadata["shards"][0]
    key = worker.key_of(str(tmp_path), Entry(**entry))
    queries = np.array([0, 9, 9, 9, 0, 0], np.int64).tobytes()

    async def replies():
        held = worker.ShardWorker(threads=1)
        while not (await held.hold(str(tmp_path), entry))["ready"]:
            pass
        await asyncio.sleep(0.05)
        kept = await held.count(key, queries)
        shard_files(path)[0].unlink()
        await asyncio.sleep(0.05)
        await asyncio.sleep(0.05)
        return kept, await held.count(key, queries)

    kept, released = asyncio.run(replies())
    assert (list(kept), list(released)) == (["totals"], ["fault"])
