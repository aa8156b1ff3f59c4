"""What the controller promises at its ports."""

import numpy as np
import pytest

from cosim.scenario import Scenario
from cosim.simulation import simulate
from fmu_controller.model import ECO_ACC
from fmu_controller.ports import Inputs, Mode, Status
from fmu_controller.presets import PRESETS
from fmu_export.twin.interpreter import Instance
from fmu_export.variables import declared

FOLLOWING = {"gap": 45.0, "relative_speed": 0.0, "speed": 20.0}
CALM = {"road": {"grade": 0}, "wind": {"speed": 0}}


@pytest.mark.parametrize("preset", PRESETS)
def test_no_input_makes_an_output_or_an_estimate_unusable(preset):
    random = np.random.default_rng(3)
    nasty = [np.nan, np.inf, -np.inf, 1e300, -1e300, 1e-300, 0, -1, 0.5, 2, 30, 99, 900, 1e6]
    instance = Instance(ECO_ACC, PRESETS[preset] | {"wheel_torque_measured": 1})
    inputs = declared(Inputs, "input")
    for sample in range(1500):
        if sample % 50 == 0:
            instance.set({v.name: v.start for v in inputs} | FOLLOWING)
        variable = inputs[random.integers(len(inputs) if sample % 2 else 8)]
        value = random.integers(2) if variable.kind == "Boolean" else random.choice(nasty)
        outputs = instance.step({variable.name: value})
        assert np.isfinite(list(outputs.values())).all(), (sample, outputs)
        assert -16 <= outputs["acceleration_command"] <= 10
    assert np.isfinite(list(instance.state.values())).all()


def test_the_plan_is_ignored_unless_valid():
    def commands(extra):
        instance = Instance(ECO_ACC)
        return [instance.step(FOLLOWING | extra)["torque_command"] for _ in range(10)]

    plan = {f"lead_plan[{i}]": 20.0 - i for i in range(1, 16)}
    assert commands(plan) == commands({})
    assert commands(plan | {"lead_plan[2]": np.nan}) == commands({})
    assert commands(plan | {"lead_plan_valid": 1})[-1] < commands({})[-1]


def test_a_clear_road_hides_the_radar():
    outputs = Instance(ECO_ACC).step(FOLLOWING | {"road_clear": 1, "gap": np.nan})
    assert (outputs["status"], outputs["mode"], outputs["gap_error"]) == (0, Mode.CRUISE, 0)


def test_take_over_is_asked_only_after_a_second():
    instance = Instance(ECO_ACC)
    instance.step(FOLLOWING)
    flags = [int(instance.step({"gap": np.nan})["status"]) for _ in range(12)]
    assert flags == [Status.BAD_INPUT] * 11 + [Status.BAD_INPUT | Status.TAKE_OVER]


@pytest.mark.parametrize("delay", [0, 0.25, 0.4, 1])
def test_gap_error_is_estimated_through_the_delay(delay):
    run = simulate(Scenario(duration=340, radar={"delay": delay}))
    error = run["estimated_gap_error"][1:] - run["gap_error"][:-1]
    stale = (run["radar_gap"] - run["gap"])[:-1]
    assert np.abs(error).max() < 0.1 + 0.8 * delay
    assert np.std(error) <= 0.03 + 0.2 * np.std(stale)


@pytest.mark.parametrize("speed", [5, 20, 35])
def test_it_starts_without_a_jolt_in_a_moving_car(speed):
    run = simulate(Scenario(duration=10, cycle={"points": [[0, speed]]}, **CALM))
    assert np.abs(run["acceleration"]).max() < 0.5
    assert not run["status"].any()


def test_it_holds_the_set_speed_on_a_hill_that_it_is_not_told_of():
    scenario = Scenario(
        duration=40,
        cycle={"points": [[0, 25]]},
        lead={"present": False},
        controller={"set_speed": 25},
        events=[{"time": 0, "corrupt": {"grade": 0}}],
        **CALM | {"road": {"grade": -0.06}},
    )
    assert np.abs(simulate(scenario)["speed"][200:] - 25).max() < 0.2
