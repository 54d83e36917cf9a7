from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from core.errors import SettingsError
from core.time.zones import Zone
from tests.naive_time import unix

# Midnights that were skipped or repeated, a half-hour change, a lost day, and changes at 00:01.
ZONES = [
    "Europe/London",
    "America/Sao_Paulo",
    "America/Havana",
    "Australia/Lord_Howe",
    "Pacific/Apia",
    "America/St_Johns",
    "Asia/Kolkata",
    "UTC",
]


@pytest.mark.parametrize("name", ZONES)
def test_offsets_match_zoneinfo_in_every_century(name):
    random = np.random.default_rng(0)
    seconds = np.append(random.integers(0, 2 * 10**9, 2000), random.integers(-6e10, 25e10, 500))
    expected = [
        datetime.fromtimestamp(second, ZoneInfo(name)).utcoffset().total_seconds()
        for second in seconds.tolist()
    ]
    assert Zone(name).offsets(seconds).tolist() == expected
    assert [Zone(name).offset(second) for second in seconds.tolist()] == expected


@pytest.mark.parametrize("name", ZONES)
def test_an_instant_is_the_first_to_reach_its_wall_time(name):
    zone = Zone(name)
    walls = np.arange(unix("2010-01-01T00:00Z"), unix("2013-01-01T00:00Z"), 900)
    instants = zone.instants(walls)
    assert (zone.walls(instants) >= walls).all()
    assert (zone.walls(instants - 1) < walls).all()
    assert (np.diff(zone.walls(walls)) >= 0).all()
    assert [zone.instant(wall) for wall in walls[::7].tolist()] == instants[::7].tolist()


@pytest.mark.parametrize("name", ["Mars/Olympus", "", "Europe", "../UTC", "/UTC", "a\0b"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(SettingsError, match=r"--timezone.*IANA"):
        Zone(name)
