"""Who is in command, and what the controller publishes of its plan."""

import numpy as np
import pytest

from cosim.manoeuvres import built_in_manoeuvres, run_suite
from cosim.scenario import Scenario, with_settings
from cosim.simulation import simulate
from fmu_controller.ports import Source
from plant_fmus import cycles

STILL = Scenario(road={"grade": 0}, wind={"speed": 0})


@pytest.mark.parametrize("plan", [False, True])
@pytest.mark.parametrize("cycle", cycles.NAMES)
def test_the_first_move_is_the_command_in_nearly_every_moving_sample(cycle, plan):
    run = simulate(Scenario(cycle={"name": cycle}, lead={"plan": plan}))
    moving, optimiser = run["speed"] > 0.1, run["command_source"] == Source.OPTIMISER
    obeyed = run["acceleration_command"] == run["planned_acceleration"]
    assert obeyed[optimiser].all()
    assert optimiser[moving].mean() >= 0.95


def test_each_source_is_named_when_it_decides():
    events = [
        {"time": 10, "duration": 2, "set": {"driver_acceleration": 0.2}},
        {"time": 60, "corrupt": {"gap": float("nan")}},
    ]
    points = [[20, 20], [23.4, 0]]
    run = simulate(with_settings(STILL, {"cycle.points": points, "duration": 70, "events": events}))

    def sources(start, end):
        return set(run["command_source"][(run["time"] > start) & (run["time"] < end)])

    assert sources(1, 10) == {Source.OPTIMISER}
    assert sources(10.1, 12) == {Source.DRIVER}
    assert Source.FILTER in sources(20, 24)
    assert sources(50, 60) == {Source.HOLD}
    assert sources(62, 70) == {Source.FAULT}


def test_with_no_lead_the_plan_is_what_then_happens():
    free = {"lead.present": False, "set_speed": 20, "plant.initial_speed": 10, "duration": 40}
    run = simulate(with_settings(STILL, free | {"plant.model_errors": False}))
    assert (run["command_source"] == Source.OPTIMISER).all()
    for second in (1, 3, 10):
        foretold = run[f"planned_speed[{second}]"][20:200]
        happened = run["speed"][20 + 10 * second : 200 + 10 * second]
        assert np.abs(foretold - happened).max() < 0.2 + 0.1 * second


@pytest.mark.parametrize("delay", [0.15, 0.3])
def test_a_declared_dead_time_keeps_the_car_safe_and_steady(delay):
    rows = ["Stopped car", "False plan", "Cut-out", "Downhill cruise", "Gap after a start"]
    chosen = [row for row in built_in_manoeuvres() if row.name in rows]
    outcomes = run_suite({"actuator_delay": delay}, plants=["point-mass"], manoeuvres=chosen)
    assert outcomes[0].result.scenario.plant.parameters["actuator_delay"] == delay
    assert [f"{o.case.title}: {o.failures}" for o in outcomes if not o.passed] == []


def test_the_switch_of_the_tube_leaves_the_gap_keeper_on():
    lead = {"cycle.points": [[40, 20], [40 + 20 / 1.5, 0]], "duration": 70, "tube_enabled": 0}
    kept = simulate(with_settings(STILL, lead))
    loose = simulate(with_settings(STILL, lead | {"gap_keeper_enabled": 0}))
    assert not kept["gap_margin"].any()
    assert loose["gap_error"].min() < -3 <= kept["gap_error"].min()
