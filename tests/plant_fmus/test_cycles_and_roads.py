import numpy as np
import pytest

from fmu_export.errors import BadInput
from plant_fmus import cycles, roads


@pytest.mark.parametrize(
    ("name", "seconds", "metres"),
    [
        ("FTP-75", 1874, 17769),
        ("udds", 1369, 11990),
        ("HWFET", 765, 16507),
        ("us06", 600, 12888),
        ("WLTC 3b", 1800, 23266),
    ],
)
def test_cycles_have_their_published_length(name, seconds, metres):
    cycle = cycles.cycle(name)
    assert (cycle.duration, round(cycle.distance)) == (seconds, metres)


@pytest.mark.parametrize("name", cycles.NAMES)
def test_cycles_equal_an_independent_copy(shared, name):
    copy = np.loadtxt(shared / "data" / "cycles" / f"{name}.csv", delimiter=",", skiprows=1)
    assert cycles.cycle(name).speed == pytest.approx(copy[:, 1], abs=1e-3)


def test_an_unknown_cycle_lists_the_known_ones():
    with pytest.raises(BadInput, match=r"'nedc'.*ftp75, udds"):
        cycles.cycle("nedc")


@pytest.mark.parametrize("laps", [1, 10])
@pytest.mark.parametrize(
    ("profile", "lap", "peak"), [(roads.hills, "distance", 0.03), (roads.wind, "duration", 6)]
)
def test_hills_and_wind_cover_the_trip_and_give_nothing_for_free(profile, lap, peak, laps):
    extent = laps * getattr(cycles.cycle("ftp75"), lap)
    x, y = profile(extent)
    assert x[-1] >= extent
    assert 0.95 * peak < abs(y).max() <= peak
    assert abs(np.interp(np.linspace(0, extent, 100_000), x, y).mean()) < 1e-4 * peak
