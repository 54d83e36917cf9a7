"""An index file opens only if it is whole, and says why if it is not."""

import struct
from typing import NamedTuple

import numpy as np
import orjson
import pytest
import xxhash

import core
from core.store.file import Writer, open_file
from tests import naive
from tests.graphs import index_of, random_rows

ROWS = random_rows(1, 400, 12, 15, 200)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The bytes of an index with every kind of record."""
    path = tmp_path_factory.mktemp("whole") / "whole.gsi"
    index_of(ROWS, path, methods=core.METHODS, alpha=0.5, table_cells=8)
    return path.read_bytes()


@pytest.fixture
def opened(tmp_path):
    def open_bytes(data, **options):
        path = tmp_path / "orders.gsi"
        path.unlink(missing_ok=True)
        path.write_bytes(data)
        return core.open_index(path, **options)

    return open_bytes


def places(data):
    """Return every place in the header and near the end, and 400 others."""
    drawn = np.random.default_rng(7).integers(0, len(data), 400).tolist()
    return [*range(80), *drawn, *range(len(data) - 20, len(data))]


def with_version(data, version):
    header = data[:8] + struct.pack("<I", version) + data[12:48]
    return header + xxhash.xxh3_128_digest(header) + data[64:]


def test_a_whole_file_opens(whole, opened):
    assert opened(whole).butterflies(5, 150) == naive.butterflies(ROWS, 5, 150)


def test_a_file_cut_at_any_length_is_refused_by_name(whole, opened):
    for length in places(whole):
        with pytest.raises(core.CorruptIndexError, match=r"orders\.gsi is damaged: it has"):
            opened(whole[:length])


def test_a_file_with_any_byte_changed_is_refused_by_name(whole, opened):
    random = np.random.default_rng(8)
    for place in places(whole):
        data = bytearray(whole)
        data[place] ^= int(random.integers(1, 256))
        with pytest.raises(core.CorruptIndexError, match=r"orders\.gsi is .*damaged"):
            opened(data)


def test_a_file_with_more_after_its_end_is_refused(whole, opened):
    with pytest.raises(core.CorruptIndexError, match=f"where {len(whole):,} were written"):
        opened(whole + b"\0")


def test_a_newer_format_says_so_whatever_follows_its_header(whole, opened):
    newer = with_version(whole, core.FORMAT_VERSION + 1)
    for data in (newer, newer[:64] + b"laid out in some other way"):
        with pytest.raises(core.IndexTooNewError, match=r"orders\.gsi .* newer .* Upgrade"):
            opened(data)


def test_version_zero_is_too_old(whole, opened):
    with pytest.raises(core.IndexTooOldError, match=r"orders\.gsi has format version 0"):
        opened(with_version(whole, 0))


def test_another_kind_of_file_is_refused_under_the_name_given(opened):
    with pytest.raises(core.CorruptIndexError, match=r"^theirs\.gsi is not a Papilio index"):
        opened(b"user,item,time\n1,2,3\n", name="theirs.gsi")


@pytest.mark.parametrize("name", ["absent.gsi", "."])
def test_a_path_that_is_no_file_is_named(tmp_path, name):
    with pytest.raises(core.IndexFileError, match=f"Cannot read {tmp_path / name}"):
        core.open_index(tmp_path / name)


def test_the_documented_layout_is_enough_to_read_a_count(whole):
    magic, version, zero, offset, length = struct.unpack_from("<8sIIQQ", whole)
    assert (magic, version, zero) == (b"\x89GSI\r\n\x1a\n", core.FORMAT_VERSION, 0)
    assert length == len(whole)
    assert whole[32:48] == xxhash.xxh3_128_digest(whole[64:])
    assert whole[48:64] == xxhash.xxh3_128_digest(whole[:48])
    table = orjson.loads(whole[offset:])["records"]["table"]
    dtype, (entries,), start = table["butterflies"]
    cells = table["cuts"][1][0] - 1
    assert (start % 64, entries) == (0, cells * (cells + 1) // 2)
    assert np.frombuffer(whole, dtype, entries, start)[cells - 1] == naive.butterflies(ROWS, 0, 200)


class Inner(NamedTuple):
    values: np.ndarray
    ratio: float


class Outer(NamedTuple):
    present: Inner | None
    absent: Inner | None
    flag: bool


@pytest.mark.parametrize(
    "values",
    [np.arange(6, dtype=np.uint16).reshape(3, 2), np.zeros((0, 2)), np.arange(9)[::2]],
    ids=["rows", "empty", "strided"],
)
def test_records_come_back_as_they_were_and_read_only(tmp_path, values):
    with (tmp_path / "file").open("wb") as file:
        writer = Writer(file)
        writer.put("outer", Outer(Inner(values, 0.1), None, True))
        writer.finish({})
    present, absent, flag = open_file(tmp_path / "file").get("outer", Outer)
    np.testing.assert_array_equal(present.values, values, strict=True)
    assert (present.ratio, absent, flag, present.values.flags.writeable) == (0.1, None, True, False)
