"""A heavy Prius near its power limit, behind a lead that speeds up at its bound."""

import pytest

from cosim.campaign.outcome import drive
from cosim.campaign.sampling import Sampler
from cosim.campaign.settings import Campaign
from cosim.scenario import Scenario, with_settings
from cosim.simulation import simulate

HEAVIEST = {"mass": 1908, "drag_area": 1.125, "torque_efficiency": 0.97, "wheel_radius": 0.313}


def farthest(delay, grade, speeds, **settings):
    """The first change of speed lets the car open its gap; the second asks for all its power."""
    first, cruise, last = speeds
    start = 60 + (cruise - first) / 0.5
    points = [
        [0, first],
        [start - 60, cruise],
        [start, cruise],
        [start + (last - cruise) / 1.5, last],
    ]
    scenario = Scenario(
        duration=start + 30,
        cycle={"points": points},
        road={"grade": grade},
        wind={"speed": 0.0},
        radar={"delay": delay},
    )
    return simulate(with_settings(scenario, settings))["gap_error"].max()


@pytest.mark.parametrize(
    ("delay", "grade", "speeds"), [(1.0, 0.03, (8, 17, 25)), (1.0, 0.05, (5, 15, 23))]
)
def test_the_car_leaves_room_for_its_lack_of_power(delay, grade, speeds):
    told, unaware = (farthest(delay, grade, speeds, **s) for s in ({}, {"specific_power": 1e4}))
    assert told < min(unaware - 0.1, 20)


def test_a_car_that_cannot_match_the_lead_keeps_room_even_with_a_prompt_radar():
    """The lead sets off at the top of a steep climb, and the engine has yet to start."""
    times, speeds = (0, 9.3, 16.5, 23.7, 28.5, 37.3, 44.9), (0, 0, 10.8, 10.8, 18, 18, 29.4)
    scenario = Scenario(
        duration=55,
        cycle={"points": list(zip(times, speeds, strict=True))},
        road={"grade": [[0, 0], [100, -0.08], [300, 0.08], [400, 0], [800, -0.08]]},
        wind={"speed": [[0, -10], [30, -10], [45, 10]]},
        radar={"delay": 0.0},
        plant={"model_errors": False, "parameters": HEAVIEST},
    )
    assert 15 < simulate(scenario)["gap_error"].max() <= 20


@pytest.mark.parametrize(("trip", "overrun"), [(334, 0), (400, 2), (430, 0), (856, 0)])
def test_the_shortest_time_gap_goes_too_far_only_where_its_reserve_takes_the_room(trip, overrun):
    """Corner trips at the car's power limit. In one, a spurt at 30 m/s finds 14 m in use."""
    campaign = Campaign(format_version=1, fixed={"time_gap": 0.8, "radar.delay": 0.4})
    outcome = drive(Sampler(campaign).trip(trip).scenario)
    assert outcome.too_close == 0
    assert outcome.margin_m >= -overrun
