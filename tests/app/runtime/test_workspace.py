import subprocess
import sys
import threading

import pytest

import core
from app.runtime.workspace import new_workspace
from tests.windows import windows_file_rules


def test_a_new_workspace_clears_abandoned_ones_but_not_live_ones(tmp_path, monkeypatch):
    monkeypatch.setenv("PAPILIO_CACHE", str(tmp_path))
    (tmp_path / "serving/abandoned/snapshots").mkdir(parents=True)
    (tmp_path / "serving/abandoned.lock").touch()
    with new_workspace() as first, new_workspace() as second:
        folders = {path for path in (tmp_path / "serving").iterdir() if path.is_dir()}
        assert folders == {first.folder, second.folder}
    assert not list((tmp_path / "serving").iterdir())


def test_the_catalog_is_replaced_under_windows_rules_once_a_reader_lets_go(tmp_path):
    with new_workspace() as workspace:
        workspace.publish({})
        snapshots = {"live": workspace.new_snapshot(tmp_path / "live.gsi")}
        threading.Timer(0.2, (workspace.folder / "catalog.json").open().close).start()
        with windows_file_rules():
            workspace.publish(snapshots)
        assert workspace.published() == snapshots


def test_the_expenses_of_all_workers_are_summed():
    with new_workspace() as workspace:
        worker = (
            "import pathlib; from app.runtime.workspace import Workspace\n"
            f"shared = Workspace(pathlib.Path({str(workspace.folder)!r}))\n"
            "for pair in ('a', 0.25), ('b', 3), ('a', 1): shared.add_expense(*pair)"
        )
        assert workspace.expenses()["a"] == 0
        for _ in range(2):
            subprocess.run([sys.executable, "-c", worker], check=True)
        assert workspace.expenses() == {"a": 2.5, "b": 6}


def test_an_unusable_cache_names_the_remedy(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PAPILIO_CACHE", str(tmp_path / "file"))
    with pytest.raises(core.SettingsError, match="PAPILIO_CACHE"), new_workspace():
        pass
