"""A window that is moved at random, against the definitions."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.standing import window as module
from core.standing.window import Place, StandingWindow
from tests import naive, naive_cohesion
from tests.graphs import index_of, random_rows, small_temporal_graphs


def stood(index, low, high):
    return StandingWindow(index, Place(low, high, 0, 0), index.butterflies(low, high))


def truth(rows, low, high):
    edges = naive.window_edges(rows, low, high)
    return [*naive_cohesion.shape(edges), naive.butterflies_among(edges)]


@pytest.mark.parametrize("hubs", [0, 2, 100])
@given(rows=small_temporal_graphs(), seed=st.integers(0, 99))
def test_every_place_has_the_counts_of_the_definition(hubs, rows, seed):
    index, chance = index_of(rows), random.Random(seed)
    middle = chance.choice(rows)[2]
    places = [pair for pair in naive.every_window(rows) if pair[0] <= middle <= pair[1]]
    chance.shuffle(places)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "_MOST_HUBS", hubs)
        window = stood(index, *places[0])
    for low, high in places[:25]:
        window.move(index, Place(low, high, 0, 0))
        assert window.counts().tolist() == truth(rows, low, high)


@pytest.mark.parametrize("sides", [(12, 300), (300, 12), (60, 60)])
def test_late_rows_repeats_and_new_vertices_move_it_exactly(sides, tmp_path, monkeypatch):
    monkeypatch.setattr(module, "_MOST_HUBS", 5)
    monkeypatch.setattr("core.live.pending._SHORT_RUN", 70)
    rows = random_rows(1, 900, *sides, 100)
    index_of(rows, path := tmp_path / "log.gsi")
    file = core.LiveFile(path)
    window = stood(file.current(), 40, 99)
    for step in range(1, 12):
        batch = random_rows(step, 40, sides[0] + step, sides[1] + step, 100 + 3 * step) + rows[:5]
        core.append(path, batch)
        rows, index, ends = rows + batch, file.current(), (40 + 2 * step, 99 + 3 * step)
        window.move(index, Place(*ends, 0, 0))
        assert window.counts().tolist() == truth(rows, *ends)
    (wanted,) = core.measure(index_of(rows), [ends], "expected_butterflies").columns.values()
    np.testing.assert_allclose(window.expected_butterflies(), wanted[0], rtol=1e-9)
    assert window.bytes <= module.most_bytes(len(rows), index.sizes)


def test_a_window_without_room_says_so(monkeypatch):
    monkeypatch.setattr(module, "_LEAST_SPARE", 0)
    index = index_of([(row, row, row) for row in range(100)])
    window = stood(index, 0, 9)
    window.move(index, Place(0, 10, 0, 0))
    assert not window.is_spoilt
    window.move(index, Place(0, 99, 0, 0))
    assert window.is_spoilt
