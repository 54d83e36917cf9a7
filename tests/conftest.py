import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# A first example may wait for the compiler, so examples have no deadline.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

REAL_FILES = [
    "out.opsahl-ucforum",
    "dblp-vis.csv.gz",
    "movietweetings.dat.gz",
    "git-history.csv.gz",
    "threads-ask-ubuntu.tsv.gz",
    "online-retail.csv.gz",
    "congress-bills.tsv.gz",
    "tags-math-sx.tsv.gz",
]


@pytest.fixture(autouse=True)
def standing_memory():
    """Servers, and importing the benchmarks, change it for the whole process."""
    import core

    core.set_standing_memory(None)


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("PAPILIO_TEST_DATA"):
        pytest.skip("PAPILIO_TEST_DATA does not name the folder of real data")
    return Path(os.environ["PAPILIO_TEST_DATA"])


@pytest.fixture(scope="session", params=REAL_FILES)
def real_file(request, real_data):
    return real_data / request.param


@pytest.fixture(scope="session")
def expected(real_file):
    return json.loads((real_file.parent / "expected.json").read_text())[real_file.name]


@pytest.fixture(scope="session")
def real_index(real_file, tmp_path_factory):
    """A real file's index with default settings, built once and alone in its folder."""
    import core

    path = tmp_path_factory.mktemp("real") / "real.gsi"
    yield core.build(core.read_edges(real_file), path)
    path.unlink()
