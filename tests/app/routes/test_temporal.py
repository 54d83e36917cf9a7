from itertools import combinations, product

import core
from tests.app.examples import PLAIN
from tests.app.threaded import refused, threaded_service

URL = "/v1/indexes/plain/temporal-butterflies"


def temporal_butterflies(rows, delta):
    times = {}
    for left, right, time in set(rows):
        times.setdefault((left, right), []).append(time)
    lefts, rights = ({row[side] for row in rows} for side in (0, 1))
    return sum(
        len(set(four)) == 4 and max(four) - min(four) <= delta
        for corners in product(combinations(lefts, 2), combinations(rights, 2))
        for four in product(*(times.get(edge, []) for edge in product(*corners)))
    )


def test_each_delta_has_its_row(api):
    rows = [{"delta": delta, "count": temporal_butterflies(PLAIN, delta)} for delta in (9, 0, 4)]
    assert api.get(URL, params={"delta": [9, 0, 4]}).json() == {"rows": rows}


def test_a_count_past_64_bits_keeps_every_digit(examples, monkeypatch):
    with threaded_service(examples / "plain.gsi") as service:
        monkeypatch.setattr(core, "temporal_butterflies", lambda *_: [2**70 + 1])
        assert service.client.get(f"{URL}?delta=1").json()["rows"][0]["count"] == 2**70 + 1


def test_a_bad_delta_is_refused(api):
    refused(api.get(URL), 422, "delta", "required")
    refused(api.get(f"{URL}?delta=3&delta=-1"), 422, "delta")
