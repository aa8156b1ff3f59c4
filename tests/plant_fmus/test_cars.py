"""What both cars must do alike."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fmu_export.twin.interpreter import Instance
from plant_fmus.chassis import STEP
from plant_fmus.point_mass import POINT_MASS
from plant_fmus.prius import PRIUS


@pytest.fixture(params=[POINT_MASS, PRIUS], ids=lambda model: model.name)
def car(request):
    return lambda **starts: Instance(request.param, starts)


def drive(instance, seconds, **inputs):
    instance.set(inputs)
    rows = [instance.step() for _ in range(round(seconds / STEP))]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def test_the_road_load_is_the_one_that_the_epa_measured(car):
    for mph in (20, 50, 70):
        pounds = 22.883 - 0.15919 * mph + 0.020143 * mph**2
        torque = car(initial_speed=mph * 0.44704).initialise()["wheel_torque"]
        assert torque / 0.31 == pytest.approx(pounds * 4.44822, rel=1e-3)


def test_motion_agrees_with_an_ode_solver(car):
    def rates(_, x):
        _, speed, torque = x
        slope = math.atan(0.03)
        load = 2000 * 9.81 * (math.sin(slope) + math.cos(slope) * (0.01 + 1e-4 * speed))
        load += 0.6 * 1.1 * (speed + 4) ** 2
        return [speed, (torque / 0.33 - load) / 2050, (0.95 * 500 - torque) / 0.5]

    instance = car(
        mass=2000, rotating_mass=50, wheel_radius=0.33, drag_area=1.1, rolling_resistance=0.01,
        rolling_resistance_speed=1e-4, torque_efficiency=0.95, actuator_lag=0.5, initial_speed=10,
        grade=0.03, wind_speed=4,
    )  # fmt: skip
    first = instance.initialise()["wheel_torque"]
    run = drive(instance, 8, torque_command=500)
    exact = solve_ivp(rates, (0, 8), [0, 10, first], t_eval=[0.5, 8], rtol=1e-10).y
    for name, values in zip(("position", "speed", "wheel_torque"), exact, strict=True):
        assert run[name][[24, -1]] == pytest.approx(values, rel=1e-4)


@pytest.mark.parametrize(("speed", "grade"), [(3, 0), (20, 0.05), (25, -0.06), (36, 0)])
def test_a_moving_car_starts_in_equilibrium(car, speed, grade):
    instance = car(initial_speed=speed, grade=grade, wind_speed=5)
    run = drive(instance, 5, torque_command=instance.initialise()["wheel_torque"])
    assert abs(run["acceleration"]).max() < 1e-6


@pytest.mark.parametrize("grade", [-0.15, 0, 0.15])
def test_brakes_stop_the_car_and_hold_it(car, grade):
    run = drive(car(initial_speed=15, grade=grade), 8, torque_command=-3000)
    assert run["speed"].min() == 0
    assert not run["speed"][-50:].any()


def test_without_torque_it_rolls_back_until_braked(car):
    instance = car(grade=0.08)
    rolling = drive(instance, 3)
    assert rolling["speed"][0] == 0
    assert rolling["acceleration"][-1] == pytest.approx(-0.72, abs=0.02)
    braked = drive(instance, 4, torque_command=-2000)["speed"]
    assert braked.max() == braked[-1] == 0


@pytest.mark.parametrize(("friction", "low", "high"), [(1.0, 9, 10.2), (0.3, 2.8, 3.4)])
def test_braking_is_limited_by_the_tyres_alone(car, friction, low, high):
    run = drive(car(initial_speed=30, tyre_friction=friction), 2, torque_command=-1e9)
    assert low < -run["acceleration"].min() < high


def test_the_mass_can_change_while_driving(car):
    instance = car(initial_speed=10, drag_area=0, rolling_resistance=0, rotating_mass=0)
    before = drive(instance, 4, torque_command=300)["acceleration"][-1]
    after = drive(instance, 0.1, mass=1.2 * instance["mass"])["acceleration"][-1]
    assert before / after == pytest.approx(1.2, rel=1e-4)


@pytest.mark.parametrize("name", ["torque_command", "grade", "wind_speed"])
def test_bad_inputs_leave_every_output_finite(car, name):
    instance = car(initial_speed=20)
    for value in (math.nan, math.inf, -math.inf, 1e300):
        assert np.isfinite(list(drive(instance, 1, **{name: value}).values())).all()
    unknown, zero = (drive(car(initial_speed=20), 1, **{name: x})["speed"] for x in (math.nan, 0))
    assert (unknown == zero).all()


def test_the_point_mass_keeps_its_power_limit():
    van = Instance(POINT_MASS, {"mass": 2500, "power_max": 80e3, "initial_speed": 20})
    run = drive(van, 3, torque_command=5000)
    assert (run["wheel_torque"] / 0.31 * run["speed"]).max() == pytest.approx(80e3, rel=0.01)


@pytest.mark.parametrize("delay", [0.02, 0.2, 0.5])
def test_dead_time_shifts_the_whole_response(car, delay):
    prompt, late = (
        drive(
            car(initial_speed=15, actuator_delay=x, torque_efficiency=0.9), 2, torque_command=-900
        )
        for x in (0, delay)
    )
    steps = round(delay / STEP)
    assert late["acceleration"][:steps] == pytest.approx(0, abs=1e-9)
    assert late["speed"][steps:] == pytest.approx(prompt["speed"][:-steps])


def test_dead_time_between_two_steps_lies_between_them(car):
    short, middle, long = (
        drive(car(initial_speed=15, actuator_delay=x), 2, torque_command=-900)["speed"][-1]
        for x in (0.1, 0.11, 0.12)
    )
    assert middle == pytest.approx((short + long) / 2, abs=1e-4)


def test_without_friction_brakes_the_car_is_force_over_mass(car):
    plain = {"drag_area": 0, "rolling_resistance": 0, "rotating_mass": 0, "mass": 1500}
    run = drive(car(initial_speed=2, friction_brakes=0, **plain), 8, torque_command=-465)
    assert run["acceleration"][-1] == pytest.approx(-1, rel=1e-3)
    assert run["speed"][-1] == pytest.approx(2 - (8 - 0.3), abs=0.01)
