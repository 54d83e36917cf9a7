import httpx
import pytest

import core
from tests.app.examples import DATED, OTHER, PLAIN
from tests.app.servers import running_server
from tests.graphs import edges_of, index_of


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """A folder of three indexes: `plain` has every method, and `bare` has no graph."""
    folder = tmp_path_factory.mktemp("examples")
    index_of(PLAIN, folder / "plain.gsi", methods=core.METHODS, lambda1=0.5, lambda2=0.5)
    index_of(OTHER, folder / "bare.gsi", counts_only=True)
    core.build(edges_of(DATED, time_unit="s"), folder / "dated.gsi")
    return folder


@pytest.fixture(scope="session")
def api(examples):
    """A client of the real command, serving the examples with default settings."""
    with (
        running_server(examples) as server,
        httpx.Client(base_url=server.url, timeout=120, trust_env=False) as client,
    ):
        yield client
