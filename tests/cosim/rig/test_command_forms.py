"""Plants that take a force, split torques or pedals."""

import re
from dataclasses import replace

import numpy as np
import pytest
from doubles import FOLLOWER, short
from engine_car import ENGINE, PARAMETERS, PEDALS, RADIUS, engine_car
from pydantic import ValidationError

from cosim.hil.lockstep import run_lockstep
from cosim.master import Forcing, Member, System, model_fmu, run_system
from cosim.rig.plants.commands import ADAPTER
from cosim.rig.plants.pedal_map import pedal_parameters
from cosim.rig.wiring import wire
from cosim.scenario import Scenario
from cosim.scenario.plant import Pedals
from cosim.simulation import result_of, simulate
from fmu_export.errors import BadInput

SPLIT = "drive_torque_command", "brake_torque_command"
TRAVEL = np.linspace(0, 1, 26)
SPEEDS = [0, 2.5, 5, 8, 10.7, 13, 16, 20, 24, 30, 36]


def pressed(travel):
    return (np.maximum(travel - 0.08, 0) / 0.92) ** 2


def true_torque(accelerator, brake, speed):
    """The equations of engine_car.c."""
    released = ENGINE["creep"] * max(1 - speed / 2.5, 0) - ENGINE["drag"] * min(speed / 8, 1)
    full = min(PARAMETERS["torque_max"], PARAMETERS["power_max"] * RADIUS / max(speed, 0.1))
    driving = released + pressed(accelerator) * (full - released)
    return driving - PARAMETERS["brake_max"] * pressed(brake)


TRUE_MAP = {
    "speeds": SPEEDS,
    "accelerator": TRAVEL.tolist(),
    "accelerator_torque": [true_torque(TRAVEL, 0, speed).tolist() for speed in SPEEDS],
    "brake": TRAVEL.tolist(),
    "brake_torque": (PARAMETERS["brake_max"] * pressed(TRAVEL)).tolist(),
}
LINEAR = {"accelerator_torque": [[0, 2600]], "brake_torque": [0, 5500]}


def driving(car, settings=None, events=(), **plant):
    cycle = {"points": [[0, 15], [5, 15], [20, 0], [30, 0], [45, 12]]}
    return short(settings, duration=50, cycle=cycle, plant={"file": car} | plant, events=events)


def pedals_for(parameters, torques, speed):
    starts = parameters | {"speed": speed, "wheel_radius": RADIUS}
    system = System(
        [Member("a", model_fmu(ADAPTER), starts)],
        forcings=[Forcing("a.torque_command", np.array(torques, float))],
        record={name: f"a.{name}" for name in ("accelerator", "brake")},
    )
    return [values[1:] for values in run_system(system, 0.1 * len(torques)).signals.values()]


def assert_inverse(parameters, absolute, relative):
    for speed in (0.5, 3, 9, 14, 20, 30):
        wanted = np.linspace(-4000, 0.95 * true_torque(1, 0, speed), 200)
        accelerator, brake = pedals_for(parameters, wanted, speed)
        assert not (accelerator * brake).any()
        got = true_torque(accelerator, brake, speed)
        np.testing.assert_allclose(got, wanted, rtol=relative, atol=absolute)


def test_a_given_map_is_inverted():
    """The map has no speed at 2.5 m/s, where the creep ends; that costs 25 N.m."""
    assert_inverse(pedal_parameters(Pedals(**TRUE_MAP), RADIUS), absolute=35, relative=0.03)


def test_the_default_map_is_linear_and_limited_in_power():
    torques = [-1e9, -2500, 0, 500, 1e9]
    assert np.array(pedals_for({}, torques, 5)).tolist() == [[0, 0, 0, 0.2, 1], [1, 0.5, 0, 0, 0]]
    assert pedals_for({}, [500], 30)[0] == pytest.approx(500 / (83e3 * RADIUS / 30))


def test_the_trial_drive_finds_the_true_map_from_any_first_speed(tmp_path):
    nominal = {"drag_area": 0.7, "rolling_resistance": 0.008}
    signals = {"initial_speed": ""}
    scenario = driving(engine_car(tmp_path), nominal, signals=signals, parameters=ENGINE)
    moving = scenario.plant.model_copy(update={"parameters": ENGINE | {"initial_speed": 20}})
    rig = wire(scenario.model_copy(update={"plant": moving}), FOLLOWER)
    assert_inverse(pedal_parameters(rig.car.pedals, RADIUS), absolute=45, relative=0.04)


@pytest.mark.parametrize(
    "car",
    [
        ENGINE,
        ENGINE | {"exponent": 0.5},
        {"exponent": 1.5, "clips_power": 1, "drag": 900, "mass": 2400, "lag": 0.5},
    ],
    ids=["progressive", "sharp", "heavy with one-pedal driving"],
)
def test_a_plant_with_nonlinear_pedals_follows_udds_within_the_gap_limits(tmp_path, car):
    plant = {"file": engine_car(tmp_path), "parameters": car}
    result = simulate(Scenario(cycle={"name": "udds"}, plant=plant))
    assert (result.metrics.violations, result.problems) == (0, [])
    assert "trial drive" in result.setup["Pedals"]


@pytest.mark.parametrize("inputs", [("force_command",), SPLIT, PEDALS], ids=lambda form: form[0])
def test_the_controllers_own_outputs_drive_the_plant_as_they_would_in_another_tool(
    tmp_path, inputs
):
    extra = {"pedals": TRUE_MAP, "parameters": ENGINE} if inputs == PEDALS else {}
    scenario = driving(engine_car(tmp_path, inputs), **extra)
    rig = wire(scenario)
    system = rig.system
    system.members[0] = replace(rig.car.member, adapter=None)
    del system.connections["plant.torque_command"]
    system.record["applied_command"] = "controller.torque_command"
    system.connections |= {f"plant.{n}": f"controller.{n}" for n in inputs if n != "grade"}
    direct = result_of(rig, run_system(system, 50))
    assert direct.metrics.violations == 0 and direct["speed"].min() == 0
    np.testing.assert_allclose(simulate(scenario)["speed"], direct["speed"], atol=0.1)


@pytest.mark.parametrize("inputs", [("force_command",), SPLIT], ids=lambda form: form[0])
def test_another_form_adds_no_delay_and_a_driver_can_use_it(tmp_path, inputs):
    events = [{"time": 2, "duration": 2, "set": {"driver_torque": -900}}]
    speeds = [
        simulate(driving(engine_car(tmp_path, form), events=events), controller=FOLLOWER)["speed"]
        for form in (("torque_command",), inputs)
    ]
    assert speeds[0][40] < 12.5
    np.testing.assert_allclose(*speeds, atol=1e-6)


def test_pedals_work_over_can(tmp_path):
    scenario = driving(engine_car(tmp_path), {"duration": 20}, pedals=TRUE_MAP, parameters=ENGINE)
    speed = run_lockstep(wire(scenario), [])[0].result["speed"]
    np.testing.assert_allclose(speed, simulate(scenario)["speed"], atol=0.1)


def test_a_model_exchange_plant_follows(tmp_path):
    result = simulate(driving(engine_car(tmp_path, SPLIT, "ModelExchange")), isolated=True)
    assert result.metrics.violations == 0 and result["speed"][-1] > 10
    assert "Model Exchange" in result.setup["Plant"]


def test_a_mapped_form_wins_over_one_that_matches_by_name(tmp_path):
    car = engine_car(tmp_path, ("torque_command", "force_command"))
    assert wire(driving(car), FOLLOWER).car.member.adapter is None
    mapped = driving(car, signals={"force_command": "force_command"})
    assert wire(mapped, FOLLOWER).car.member.adapter.writes == ("force_command",)


PERCENT = {name: {"name": name, "scale": 100} for name in ("accelerator", "brake")}


@pytest.mark.parametrize(
    ("inputs", "plant", "message"),
    [
        (["accelerator"], {}, "no input brake to go with accelerator"),
        (["grade"], {}, "force_command, drive_torque_command with brake_torque_command, or acc"),
        (["force_command"], {"signals": {"torque_command": "force_command"}}, "as force_command"),
        (SPLIT, {"pedals": LINEAR}, "takes no accelerator and brake"),
        (PEDALS, {"pedals": LINEAR, "settings": {"brake_at_0": 0.1}}, "both give the pedal map"),
        (PEDALS, {"pedals": LINEAR | {"speeds": [0, 9]}}, "a row of accelerator_torque for each"),
        (PEDALS, {"pedals": LINEAR | {"brake": [0, 0.5, 1]}}, "for each value of brake"),
        (PEDALS, {"pedals": LINEAR | {"accelerator_torque": [[9, 0]]}}, "to rise with the travel"),
        (PEDALS, {"pedals": LINEAR | {"brake": [0, 100]}}, "plant.pedals.brake"),
        (PEDALS, {"signals": PERCENT}, 'goes to 100 with unit = "%"'),
        (PEDALS, {"brake_max": 0}, "the full brake had hardly any effect"),
        (PEDALS, {"fail_at": 3}, "in the trial drive that finds the pedal map, an FMU crashed"),
    ],
)
def test_what_is_wrong_with_a_command_is_named(tmp_path, inputs, plant, message):
    with pytest.raises((BadInput, ValidationError), match=re.escape(message)):
        wire(driving(engine_car(tmp_path, inputs), **plant), FOLLOWER)
