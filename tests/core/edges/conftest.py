import pytest

import core
from tests.reading import Transcript


@pytest.fixture
def said():
    return Transcript()


@pytest.fixture
def save(tmp_path):
    def save(content, name="log.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save, said):
    return lambda content, **flags: core.read_edges(save(content), progress=said, **flags)
