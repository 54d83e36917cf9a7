"""`--by` in the commands."""

from contextlib import closing, contextmanager
from unittest import mock

import pytest

import core
from app.cli import _allow_open_files, main
from app.runtime.feeds import Server
from app.runtime.publisher import Publisher
from app.runtime.workspace import new_workspace

SALES = "store,customer,product,day\n" + "".join(
    f"{store},{customer},{product},2024-01-0{day}\n"
    for day, store in enumerate(["Leeds", "São Paulo"], 1)
    for customer in ("ann", "bo")
    for product in ("tea", "jam")
)


@pytest.fixture
def log(tmp_path):
    (tmp_path / "sales.csv").write_text(SALES, encoding="utf-8")
    return tmp_path / "sales.csv"


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


@contextmanager
def started(*arguments):
    """Yield the files that `serve` has published by the time that it would answer."""
    with mock.patch("app.launch.launch") as launch:
        assert run("serve", *arguments) == 0
    settings, sources, feeds = launch.call_args.args
    with new_workspace() as workspace, closing(Publisher(sources, workspace, None)) as publisher:
        for feed in feeds:
            feed.start(Server(settings, workspace, publisher))
        assert workspace.published().keys() == publisher.files.keys()
        yield publisher.files


def events(files):
    return {name: file.current().metadata["events"] for name, file in files.items()}


def test_a_folder_is_built_and_compared(log, capsys):
    assert run("build", log, "--by", "store", "-o", log.parent / "stores") == 0
    assert "Wrote 2 segments to" in capsys.readouterr().err
    assert run("trend", log.parent / "stores", "--step", "1d") == 0
    rows = [line.split(",") for line in capsys.readouterr().out.splitlines()[1:]]
    counts = [("Leeds", "1"), ("Leeds", "0"), ("Sao-Paulo", "0"), ("Sao-Paulo", "1")]
    assert [(row[0], row[4]) for row in rows] == counts


def test_serving_by_a_column_leaves_nothing_beside_the_log(log):
    with started(log, "--by", "store") as files:
        assert events(files) == {"Leeds": 4, "Sao-Paulo": 4}
    assert list(log.parent.iterdir()) == [log]


def test_rows_that_served_segments_take_outlast_the_server(log):
    flags = log, "--by", "store"
    with started(*flags, "--writable") as files:
        files["Leeds"].append(lambda reader: reader.events([("cy", "tea", "2024-01-05")]))
    for more in (["--writable"], []):
        with started(*flags, *more) as files:
            assert events(files) == {"Leeds": 5, "Sao-Paulo": 4}
    log.write_text(SALES + "York,ann,tea,2024-01-03\n", encoding="utf-8")
    with pytest.raises(core.SettingsError, match="changed since"), started(*flags, "--writable"):
        pass
    assert core.describe_index(f"{log}.segments/Leeds.gsi")["events"] == 5


def test_flags_that_do_not_go_with_it_are_refused(log, capsys):
    assert run("serve", log, "--by", "store", "--follow") == 1
    assert run("serve", "--demo", "--by", "store") == 1
    said = capsys.readouterr().err
    assert "--follow does not go with --by" in said
    assert "--by applies only to edge files" in said


def test_the_command_may_open_the_files_of_the_most_segments():
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    try:
        resource.setrlimit(resource.RLIMIT_NOFILE, (1024, limits[1]))
        _allow_open_files()
        assert resource.getrlimit(resource.RLIMIT_NOFILE)[0] in (10_240, limits[1])
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
