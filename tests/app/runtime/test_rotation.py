"""Which files are taken for a followed log once it was rotated."""

import bz2
import gzip
import lzma
from unittest import mock

import pytest
import zstandard
from structlog.testing import capture_logs

from app.runtime.follower import Follower
from tests.app.runtime.test_follower import HEADER, add, following, lines, warned


@pytest.fixture
def source(tmp_path):
    (tmp_path / "orders.csv").write_text(HEADER + lines(0, 10))
    return tmp_path / "orders.csv"


def stopped_at_ten(source):
    """Follow the file, stop, and let it grow by two rows."""
    with following(source) as held:
        held()
    add(source, lines(10, 12))


def begin_anew(source, text):
    source.with_name("new").write_text(HEADER + text)
    source.with_name("new").replace(source)


def losses(held):
    return float(held.metrics.report().split(b'lost_places_total{index="orders"} ')[1].split()[0])


PACKERS = {
    ".gz": gzip.compress,
    ".xz": lzma.compress,
    ".bz2": bz2.compress,
    ".zst": zstandard.compress,
}


@pytest.mark.parametrize(
    "scheme",
    [
        "orders.2024-04-0{}.csv",
        "orders-2024040{}T0930.csv.zst",
        "orders.csv.{}.xz",
        "orders.csv-2024040{}.bz2",
        "old/orders.csv.{}.gz",
        "../archive/orders.{}.csv",
    ],
)
def test_rotated_files_are_found_by_any_usual_name(tmp_path, scheme):
    (source := tmp_path / "logs" / "orders.csv").parent.mkdir()
    source.write_text(HEADER + lines(0, 10))
    stopped_at_ten(source)
    for number, text in ((1, lines(12, 14)), (2, lines(14, 16))):
        (target := source.parent / scheme.format(number)).parent.mkdir(exist_ok=True)
        if pack := PACKERS.get(target.suffix):
            target.write_bytes(pack(source.read_bytes()))
        else:
            source.rename(target)
        begin_anew(source, text)
    with capture_logs() as logs, following(source) as held:
        assert held() == list(range(16))
        assert losses(held) == 0
    assert not warned(logs)


@pytest.mark.parametrize(
    "name", ["orders_test.csv", "orders.csv.bak", "orders.csv.2024-04-01", "orders-2.csv"]
)
@pytest.mark.parametrize("rotates", [False, True])
def test_an_edited_copy_is_never_read(source, name, rotates):
    stopped_at_ten(source)
    source.with_name(name).write_text(
        source.read_text().replace("x,c1,", "x,c98,") + lines(99, 100)
    )
    source.with_name("orders.csv.orig").write_text(source.read_text() + lines(99, 100))
    if rotates:
        source.rename(f"{source}.1")
        source.write_text(HEADER)
    with following(source) as held:
        assert held() == list(range(12))
        assert losses(held) == 0


def test_a_dated_copy_is_not_read_at_a_rotation_under_the_servers_eyes(source):
    with following(source) as held:
        held()
        source.with_name("orders.csv.20240401").write_text(source.read_text() + lines(99, 100))
        source.rename(f"{source}.1")
        source.write_text(HEADER + lines(10, 12))
        with capture_logs() as logs:
            assert held() == list(range(12))
    assert [log["file"] for log in warned(logs)] == [f"{source}.20240401"]


@pytest.mark.parametrize("fate", ["deleted", "damaged", "a copy", "two copies", "another log's"])
def test_a_place_that_is_not_found_is_reported_once(tmp_path, fate):
    (source := tmp_path / "logs" / "orders.csv").parent.mkdir()
    source.write_text(HEADER + lines(0, 10))
    stopped_at_ten(source)
    data, more = source.read_bytes(), lines(99, 100).encode()
    (tmp_path / "staging").mkdir()
    files = {
        "damaged": {"orders.csv.1.xz": lzma.compress(data)[:-30]},
        "a copy": {"orders_test.csv": data + more},
        "two copies": {"orders.csv.1": data, "orders.csv.2": data + more},
        "another log's": {"../staging/orders.csv.1": data + more},
    }
    for name, contents in files.get(fate, {}).items():
        (source.parent / name).write_bytes(contents)
    begin_anew(source, lines(12, 14))
    with capture_logs() as logs, following(source) as held:
        assert held() == [*range(10), 12, 13]
        assert losses(held) == 1
    assert [log["line"] for log in warned(logs) if "not found" in log["event"]] == [12]
    with following(source) as held:
        assert held() == [*range(10), 12, 13]
        assert losses(held) == 0


def test_rotated_files_that_one_run_left_unread_are_read_by_the_next(source):
    stopped_at_ten(source)
    source.rename(f"{source}.2")
    source.with_name("orders.csv.1").write_text(HEADER + lines(12, 14))
    source.write_text(HEADER + lines(14, 16))
    take = Follower._take

    def skipping(self, server, tail):
        return tail.path.suffix != ".1" and take(self, server, tail)

    with mock.patch.object(Follower, "_take", skipping), following(source) as held:
        assert held() == [*range(12), 14, 15]
    with following(source) as held:
        assert held() == list(range(16))
