from pathlib import Path

import pytest

import core
from app.runtime.sources import index_name, sort_sources


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("data/orders.gsi", "orders"),
        ("Orders.CSV.gz", "Orders"),
        ("sales.2024.gsi", "sales.2024"),
        ("out.opsahl-ucforum", "out.opsahl-ucforum"),
        ("-", "stdin"),
    ],
)
def test_a_name_is_the_file_s_without_extensions(file, name):
    assert index_name(Path(file)) == name


def test_two_files_cannot_share_a_name(tmp_path):
    for name in ("demo.gsi", "demo.csv"):
        (tmp_path / name).touch()
    with pytest.raises(core.SettingsError, match='both be named "demo"'):
        sort_sources([tmp_path, tmp_path / "demo.csv"], demo=False)
    with pytest.raises(core.SettingsError, match="--demo"):
        sort_sources([tmp_path], demo=True)
