import math
import re

import pytest
from doubles import FOLLOWER, short
from engine_car import engine_car
from foreign_car import SIGNALS, foreign_car

from cosim.scenario import Scenario
from cosim.simulation import simulate

AWAY = {"points": [[0, 0], [2, 0], [22, 25]]}


def first_problem(scenario, **options):
    return simulate(scenario, **options).problems[0]


def own(car, cycle=AWAY, settings=None, **plant):
    return short(settings, duration=90, cycle=cycle, plant={"file": car} | plant)


def test_sound_runs_have_none():
    assert simulate(Scenario(cycle={"name": "us06"})).problems == []
    assert simulate(short({"lead.initial_gap": 400}, duration=20)).problems == []
    assert simulate(short({"road.grade": 0.15}, speed=0, duration=30)).problems == []


def test_a_command_of_the_wrong_sign_reverses_a_car_without_brakes(tmp_path):
    car = engine_car(tmp_path, ["force_command"])
    signals = {"force_command": {"name": "force_command", "scale": -1}}
    problem = first_problem(own(car, signals=signals, reverses=1), controller=FOLLOWER)
    assert re.fullmatch(r"The car reversed at \d\.?\d? s.*opposite sign.*scale = -1\.", problem)


def test_braking_at_rest_reverses_a_car_without_brakes(tmp_path):
    scenario = own(engine_car(tmp_path, ["torque_command"]), {"points": [[0, 0]]}, reverses=1)
    scenario = scenario.model_copy(update={"lead": short({"lead.initial_gap": 1}).lead})
    assert re.match("The car reversed.*F = m·a", first_problem(scenario, controller=FOLLOWER))


def test_a_command_that_never_arrives_leaves_the_car_standing(tmp_path):
    car = foreign_car(tmp_path)
    stood, lost = simulate(own(car, signals=SIGNALS, by_acceleration=True)).problems[:2]
    assert re.match("The car stood still from .*does not reach the wheels", stood)
    assert lost.startswith("The car lost its lead beyond the radar's 200 m")


@pytest.mark.parametrize(
    ("settings", "plant", "cause"),
    [
        ({"set_speed": 10}, {}, "faster than set_speed, 10 m/s"),
        ({}, {"mass": 16000}, "% of the commanded acceleration"),
    ],
)
def test_a_lost_lead(tmp_path, settings, plant, cause):
    scenario = own(engine_car(tmp_path, ["torque_command"]), settings=settings, **plant)
    (problem,) = (p for p in simulate(scenario).problems if p.startswith("The car lost its lead"))
    assert cause in problem


def test_a_speed_in_the_wrong_unit_is_given_away_by_the_position(tmp_path):
    signals = SIGNALS | {"position": "odo", "speed": {"name": "v_veh", "unit": "m/s"}}
    problem = first_problem(own(foreign_car(tmp_path), signals=signals))
    assert "position moves 0.278 times as fast as its speed says" in problem


def test_inputs_that_stay_flagged_name_their_signal(tmp_path):
    signals = SIGNALS | {"fuel_rate": {"name": "mdot", "unit": "kg/s"}}
    problem = first_problem(own(foreign_car(tmp_path), signals=signals))
    assert re.match("The controller flagged bad inputs for 90 s.*fuel_rate reached 0.5", problem)


@pytest.mark.parametrize(("seconds", "told"), [(0.5, False), (8, True)])
def test_only_a_long_fault_is_told(seconds, told):
    events = [{"time": 2, "duration": seconds, "corrupt": {"gap": math.nan}}]
    problems = simulate(short(duration=20, events=events)).problems
    assert ["the scenario's events corrupt gap" in p for p in problems] == [True] * told


def test_a_collision():
    events = [{"time": 1, "set": {"driver_acceleration": 3}}]
    problem = first_problem(short(events=events))
    assert re.match("The car hit its lead at .*driver had taken over", problem)
