"""What the cost is for, measured on the Prius."""

import pytest

from cosim.compare.baselines import lead_trace
from cosim.compare.comparison import PAPER_TRIP
from cosim.compare.contenders import VARIANTS
from cosim.scenario import Scenario, with_settings
from cosim.simulation import simulate

PLANNED = Scenario(road={"grade": 0}, wind={"speed": 0}, lead={"plan": True})
# To copy this lead takes over 30 kW at the wheels, which starts the engine of a full car.
SPURT = with_settings(PLANNED, {"cycle.points": [[30, 20], [42, 26]], "duration": 70})


@pytest.mark.parametrize(
    ("variant", "below_lead", "below_tracking"), [("eco", 0.048, 0.04), ("eco-plan", 0.116, 0.105)]
)
def test_three_ftp_cycles_keep_their_published_saving(variant, below_lead, below_tracking):
    ours, tracking = (
        simulate(VARIANTS[name].applied(PAPER_TRIP)) for name in (variant, "tracking")
    )
    cost = ours.metrics.energy_cost_usd
    assert ours.metrics.violations == 0
    assert cost < (1 - below_lead) * lead_trace(PAPER_TRIP).metrics.energy_cost_usd
    assert cost < (1 - below_tracking) * tracking.metrics.energy_cost_usd


def test_a_plan_leaves_more_of_a_spurt_to_a_full_battery():
    unaware, aware = (simulate(with_settings(SPURT, s)) for s in ({"electric_power": 1e7}, {}))
    assert aware.metrics.fuel_kg < 0.8 * unaware.metrics.fuel_kg
    assert aware.metrics.energy_cost_usd < unaware.metrics.energy_cost_usd
    assert aware.metrics.violations == 0


@pytest.mark.parametrize("settings", [{"plant.name": "point-mass"}, {"prices.fuel": 0.2}])
def test_no_engine_is_avoided_without_its_signals_or_where_fuel_is_cheap(settings):
    runs = [simulate(with_settings(SPURT, settings | {"electric_power": x})) for x in (1e4, 1e7)]
    assert (runs[0]["speed"] == runs[1]["speed"]).all()


def test_the_car_rolls_through_a_stop_that_the_lead_announces_to_be_short():
    stop = {"cycle.points": [[40, 12], [50, 0], [56, 0], [68, 12]], "duration": 80}
    planned, blind = (
        simulate(with_settings(PLANNED, stop | {"lead.plan": x})) for x in (True, False)
    )
    assert planned["speed"].min() > 1 > blind["speed"].min()


def test_wider_gap_limits_never_cost_more():
    town = with_settings(PLANNED, {"cycle.name": "udds"})
    runs = [simulate(with_settings(town, {"gap_error_max": x})) for x in (6, 20, 60, 200)]
    costs = [run.metrics.energy_cost_usd for run in runs]
    assert costs == sorted(costs, reverse=True)
