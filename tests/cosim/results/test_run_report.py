"""The energy balance, who was in command, the plans and the route, as the report shows them."""

import base64
import json
import re

import numpy as np
import pytest
from doubles import FOLLOWER, short

from cosim.results.balance import Body, energy_balance
from cosim.results.command import command_shares
from cosim.results.report.plans import telling_moments
from cosim.results.report.run import run_page
from cosim.saving import with_saving
from cosim.scenario import Scenario
from cosim.simulation import simulate
from fmu_controller.ports import Source

DIP = {"points": [[0, 20], [15, 20], [22, 8], [40, 8], [55, 22], [80, 22]]}


def lines_by_axis(result, title):
    """The lines of the first figure that mentions a title, by their y axis and name."""
    found = re.findall(r'"application/json">(.*?)</script>', run_page(result).html(), re.DOTALL)
    figure = json.loads(next(figure for figure in found if title in figure))
    return {
        (t["yaxis"], t["name"]): [
            np.frombuffer(base64.b64decode(t[c]["bdata"]), "<f4") for c in "xy"
        ]
        for t in figure["data"]
    }


def uphill(plant):
    return simulate(short(duration=80, cycle=DIP, road={"grade": 0.02}, plant=plant))


@pytest.fixture(scope="module")
def prius():
    return uphill({"name": "prius", "initial_soc": 0.23})


def test_the_prius_balance_closes_and_its_parts_agree_with_the_road(prius):
    balance = energy_balance(prius.signals, prius.body)
    assert abs(balance.uses["Remainder"]) < 1e-3 * balance.sources["Fuel"]
    weight, distance = 1908 * 9.81, prius.metrics.distance_m
    assert balance.uses["Height gained"] == pytest.approx(weight * 0.02 * distance, rel=1e-3)
    rolling = np.trapezoid(weight * (0.006536 - 1.017e-4 * prius["speed"]), prius["position"])
    assert balance.uses["Rolling resistance"] == pytest.approx(rolling, rel=2e-3)


def test_without_the_ledger_the_wheels_give_the_same_road_load(prius):
    full = energy_balance(prius.signals, prius.body).uses
    names = "time", "speed", "grade", "wheel_torque", "fuel_used", "electricity_used"
    signals = {name: prius[name] for name in names}
    uses = energy_balance(signals, Body(1908, 23.8, 0.31)).uses
    road = full["Air drag"] + full["Rolling resistance"]
    assert uses["Air drag and rolling"] == pytest.approx(road, rel=0.02)
    assert list(energy_balance(signals, Body()).uses) == ["Road load, brakes and powertrain losses"]
    assert energy_balance({name: prius[name] for name in names[:3]}, Body()) is None


def test_a_car_without_a_powertrain_is_balanced_at_its_wheels(prius):
    result = uphill({"name": "point-mass"})
    uses, full = (energy_balance(r.signals, r.body).uses for r in (result, prius))
    assert uses["Rolling resistance"] == pytest.approx(full["Rolling resistance"], rel=0.03)
    assert uses["Braking"] > 0


def test_only_moving_samples_count_for_the_shares():
    signals = {
        "speed": np.array([0, 0, 1, 2, 3, -1]),
        "command_source": np.array([3, 3, 0, 0, 0, 2]),
    }
    shares = command_shares(signals)
    assert (shares[Source.OPTIMISER], shares[Source.FILTER], shares[Source.HOLD]) == (75, 25, 0)
    assert command_shares(signals | {"speed": np.zeros(6)}) == {}


def test_a_plan_is_drawn_with_its_tube_beside_what_happened(prius):
    moments = telling_moments(prius)
    assert len(moments) >= 3 and np.diff([row for row, _ in moments]).min() >= 100
    braking = next(row for row, label in moments if label == "hardest braking")
    assert braking + 30 == prius["acceleration"].argmin()
    row, lines = moments[0][0], lines_by_axis(prius, "hardest braking")
    time, planned = lines["y", "plan"]
    assert time[40] == pytest.approx(prius["time"][row] + 4)
    assert planned[40] == pytest.approx(3.6 * prius["planned_speed[4]"][row])
    assert lines["y", "driven"][1][40] == pytest.approx(3.6 * prius["speed"][row + 40])

    position = prius["position"][row] + np.trapezoid(planned / 3.6, dx=0.1)
    error = prius["lead_position"][row + 100] - position - 5 - 1.5 * planned[-1] / 3.6
    margin = prius["gap_margin"][row]
    assert lines["y2", "tube"][1][100:102] == pytest.approx(
        [error - margin, error + margin], abs=0.02
    )


def test_a_controller_without_a_plan_and_a_run_of_one_step_get_a_report():
    for result in (simulate(short(), controller=FOLLOWER), simulate(short(duration=0.1))):
        assert "telling moments" not in run_page(with_saving(result)).html()


def test_a_route_is_drawn_with_its_red_phases_its_limits_and_the_plain_driver():
    route = {
        "length": 500,
        "limit": [{"position": 0, "kmh": 50}, {"position": 400, "kmh": 30}],
        "signal": [{"position": 250, "cycle": 60, "green": 25, "offset": 35}],
    }
    result = with_saving(simulate(Scenario(route=route), to_arrival=True))
    paths = lines_by_axis(result, "Distance")
    assert [values[:2].tolist() for values in paths["y", "red"]] == [[3, 35], [250, 250]]
    np.testing.assert_allclose(paths["y", "host"][1], result["position"], atol=1e-3)
    assert paths["y", "plain driver"][1][300] == pytest.approx(247, abs=2), "it waits at the line"
    limit = lines_by_axis(result, "Distance, m")["y", "limit"]
    np.testing.assert_allclose(limit, [[0, 400, 400, 500], [50, 50, 30, 30]], rtol=1e-6)
