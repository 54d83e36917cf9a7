from itertools import product

import numpy as np
import pytest

import core
from tests.graphs import index_of, random_rows

# Every window has teams, and so is far above chance.
TEAMS = [
    (f"{team % 90}-{author}", f"{team}-{paper}", team * 10 + paper)
    for team, author, paper in product(range(400), range(3), range(3))
]
NOISE = [(str(left), str(right), time) for left, right, time in random_rows(0, 8000, 40, 900, 4000)]
RING = [(f"r{left}", f"r{right}", 2050) for left, right in product(range(12), range(8))]


def judged(index, **options):
    return core.trend(index, step=200, metrics="lift,anomaly", **options).columns


def test_a_window_is_judged_by_its_own_log_and_not_by_chance():
    rows = judged(index_of(TEAMS + NOISE + RING))
    assert [
        start for start, far in zip(rows["start"], rows["anomaly"], strict=True) if far >= 3
    ] == [2000]
    assert min(rows["lift"]) > 2
    assert rows["usual_lift"][0] == pytest.approx(np.median(rows["lift"]), rel=0.2)


def test_a_window_with_too_few_like_it_is_not_judged():
    index = index_of(TEAMS + NOISE)
    windows = [(None, None), (0, 2500), (-(2**62), 2**62), (9000, 9199)]
    anomalies = core.measure(index, windows, "anomaly").columns["anomaly"]
    np.testing.assert_array_equal(anomalies, [np.nan, np.nan, np.nan, 0])


def test_pending_rows_are_judged_as_built_ones(tmp_path):
    index_of(TEAMS[:2000] + NOISE, path := tmp_path / "log.gsi")
    live = core.LiveFile(path)
    before = judged(live.current())
    core.append(path, TEAMS[2000:] + RING)
    assert before != judged(live.current()) == judged(index_of(TEAMS + NOISE + RING))


def test_the_sample_is_paid_for_once():
    index, window = index_of(TEAMS + NOISE), [(0, 199)]
    alone = core.measure_seconds(index, window, "lift,group_score")
    assert core.measure_seconds(index, window, "anomaly") > 10 * alone
    core.measure(index, window, "anomaly")
    assert core.measure_seconds(index, window, "anomaly") <= alone


@pytest.mark.parametrize(("width", "step"), [("3h", "3h"), ("1d", "6h"), ("1w", "1d")])
def test_a_log_full_of_coordination_has_few_unusual_windows(real_data, width, step):
    index = core.build(core.read_edges(real_data / "coordination/german-elections.csv.gz"))
    anomalies = core.trend(index, width=width, step=step, metrics="anomaly").columns["anomaly"]
    assert np.mean(np.array(anomalies) >= 3) <= 0.1


def test_a_known_attack_is_the_most_unusual_month(real_data):
    index = core.build(core.read_edges(real_data / "coordination/bitcoin-otc.csv.gz"))
    (peak,) = core.peaks(index, width="1mo", step="1mo", by="anomaly", limit=1).records()
    assert peak["start"].startswith("2013-08")
    assert peak["anomaly"] >= 3
