import pytest

import core
from app.settings import Settings


@pytest.mark.parametrize(
    ("setting", "flag"),
    [
        ({"api_key": ""}, "--api-key"),
        ({"writable": True, "host": "0.0.0.0", "api_key": "read"}, "--write-key"),
        ({"api_key": "same", "write_key": "same"}, "--write-key"),
        ({"root_path": "papilio"}, "--root-path"),
        ({"root_path": '/"><b>'}, "--root-path"),
        ({"cors_origins": ("example.org",)}, "--cors-origins"),
        ({"allowed_hosts": ("example.org:8000",)}, "--allowed-hosts"),
        ({"deadline": float("nan")}, "--deadline"),
    ],
)
def test_a_bad_setting_names_its_flag(setting, flag):
    with pytest.raises(core.SettingsError, match=flag):
        Settings(**setting)


@pytest.mark.parametrize(("workers", "threads"), [(1, 8), (3, 2), (9, 1)])
def test_workers_share_the_cores(monkeypatch, workers, threads):
    monkeypatch.setattr(core, "available_cores", lambda: 8)
    assert Settings(workers=workers).worker_threads == threads
