"""The wavelet matrix and the directory, at every position of small sizes and across their seams."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.graph.rank_directory import count_below, directory_bytes, directory_of, values_of
from core.gsi.enumerated import _descents
from core.gsi.wavelet import rank_type, wavelet_bytes, wavelet_of


@pytest.mark.parametrize("times", [1, 15, 16, 17, 256, 65_535, 65_536, 2**21])
@pytest.mark.parametrize("count", [0, 1, 63, 64, 65, 200, 65_536, 140_000])
def test_the_wavelet_matrix_counts_the_values_below_a_bound(times, count, monkeypatch):
    monkeypatch.setattr("core.gsi.wavelet._PIECE", 65_536)
    random = np.random.default_rng(count)
    values = random.integers(0, times, count)
    wavelet = wavelet_of(values.astype(rank_type(times)), times)
    assert sum(array.nbytes for array in wavelet) == wavelet_bytes(count, times)
    for bound in {0, 1, times // 2, times - 1, times}:
        sums = _descents(wavelet, np.arange(count + 1), np.full(count + 1, bound))
        assert np.array_equal(sums[1:] - sums[0], np.cumsum(values < bound))


@given(st.data(), st.sampled_from([3, 200, 2**31, 2**40, 2**63 - 1]))
def test_the_ranker_agrees_with_a_binary_search(data, reach):
    numbers = st.integers(-reach, reach)
    values = np.sort(data.draw(st.lists(numbers, min_size=1, max_size=150)))
    keys = np.array([*values, *(values - 1), *data.draw(st.lists(numbers))], np.int64)
    directory = directory_of(values)
    assert np.array_equal(values_of(directory), values)
    assert np.array_equal(count_below(directory, keys), values.searchsorted(keys, "left"))
    span = int(values[-1]) - int(values[0])
    assert directory.first.nbytes + directory.lows.nbytes <= directory_bytes(len(values), span) + 16
