import pytest

from tests.standing import stand_at_once


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    stand_at_once(monkeypatch)
