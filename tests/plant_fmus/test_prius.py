from functools import cache

import numpy as np
import pytest

from fmu_export.twin.interpreter import Instance
from plant_fmus import cycles, driver
from plant_fmus.chassis import STEP
from plant_fmus.prius import PRIUS, audit, engine, machines, validation
from plant_fmus.prius.engine import RPM
from plant_fmus.prius.ports import Parameters


def along(points, grade=0.0, **parameters):
    time, speed = np.array(points, dtype=float).T
    p = Parameters(initial_speed=speed[0], **parameters)
    return driver.drive(PRIUS, p, driver.reference(time, speed, STEP), grade)


@cache
def abused(soc):
    """Seeded commands from full braking to full power, on steep hills in both directions."""
    random = np.random.default_rng(round(100 * soc))
    car = Instance(PRIUS, {"initial_soc": soc, "initial_speed": 20})
    rows = [car.initialise()]
    for _ in range(60):
        torque = random.choice([-4000, -600, 0, 200, 800, 5000, 5000])
        car.set({"torque_command": torque, "grade": random.uniform(-0.15, 0.15)})
        rows += [car.step() for _ in range(random.integers(5, 400))]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize(
    ("cycle", "unit", "measured", "tolerance"),
    [
        ("udds", "mpg", 74.9, 0.07),
        ("hwfet", "mpg", 68.4, 0.07),
        ("us06", "mpg", 46.8, 0.10),
        ("hwfet", "Wh/mi", 200, 0.10),
    ],
)
def test_it_uses_what_the_epa_measured(cycle, unit, measured, tolerance):
    (test,) = (t for t in validation.TESTS if (t.cycle, t.unit) == (cycle, unit))
    result = validation.run(test, Parameters())
    assert result.simulated == pytest.approx(measured, rel=tolerance)
    assert result.imbalance < 0.005
    assert result.speed_error < 0.5
    assert test.fitted == (cycle != "us06")


@pytest.mark.parametrize("soc", [0.1, 0.23, 0.9])
def test_energy_is_conserved_under_abuse(soc):
    assert abs(audit.imbalance(abused(soc), Parameters())) < 0.005


@pytest.mark.parametrize("sink", ["machine_loss", "battery_loss", "gear_loss", "brake_loss"])
def test_the_audit_notices_a_loss_that_goes_missing(sink):
    run = abused(0.23)
    assert abs(audit.imbalance(run | {sink: 0 * run[sink]}, Parameters())) > 0.005


@pytest.mark.parametrize("soc", [0.1, 0.23, 0.9])
def test_every_part_keeps_its_limits_under_abuse(soc):
    run = abused(soc)
    ring = run["mg2_speed"] * 22 / 58
    assert 30 * run["mg1_speed"] + 78 * ring == pytest.approx(108 * run["engine_speed"], abs=1e-6)
    assert 0 <= run["engine_speed"].min() <= run["engine_speed"].max() <= 5200.1 * RPM
    assert run["engine_power"].max() <= 73e3
    assert abs(run["mg1_speed"]).max() <= 10_600 * RPM
    assert abs(run["mg1_speed"] * run["mg1_torque"]).max() <= 42e3 + 1
    assert abs(run["mg2_torque"]).max() <= 207
    assert abs(run["mg2_speed"] * run["mg2_torque"]).max() <= 60e3 + 1
    assert -27.5e3 <= run["battery_power"].min() <= run["battery_power"].max() <= 38.5e3
    assert 0.095 < run["soc"].min() <= run["soc"].max() < 0.905
    assert 0 <= run["power_ratio"].min() <= run["power_ratio"].max() <= 1
    assert not run["power_ratio"][run["fuel_rate"] == 0].any()


def test_rates_add_up_to_the_totals():
    run = abused(0.23)
    assert STEP * run["fuel_rate"][1:].sum() == pytest.approx(run["fuel_used"][-1])
    assert STEP * run["soc_rate"][1:].sum() == pytest.approx(run["soc"][-1] - 0.23)


def test_it_depletes_and_then_sustains_its_charge():
    udds = cycles.cycle("udds")
    run = along(np.column_stack([udds.time, udds.speed]), initial_soc=0.4)
    empty = np.argmax(run["soc"] < 0.27)
    assert empty > 0 and run["fuel_used"][empty] < 0.1 * run["fuel_used"][-1]
    assert 0.2 < run["soc"][empty:].min() <= run["soc"][empty:].max() < 0.29
    assert not run["fuel_rate"][run["speed"] == 0].any()


@pytest.mark.parametrize(("speed", "burns"), [(27, False), (29, True)])
def test_the_engine_joins_in_above_62_mph(speed, burns):
    assert along([(0, speed), (10, speed)])["fuel_rate"].any() == burns


def test_full_power_gives_about_the_real_cars_performance():
    """About 11 s to 100 km/h, and MG2's top speed caps the car near 180 km/h."""
    car = Instance(PRIUS, {"torque_command": 1e4})
    rows = [car.step() for _ in range(round(70 / STEP))]
    speed, torque = (np.array([row[name] for row in rows]) for name in ("speed", "wheel_torque"))
    assert 9 < STEP * np.argmax(speed > 100 / 3.6) < 13
    assert 175 < 3.6 * speed.max() < 185
    assert 85e3 < (speed * torque / 0.31).max() < 101e3


@pytest.mark.parametrize(
    ("seconds", "soc", "low", "high"), [(25, 0.5, 0, 0.03), (3, 0.5, 0.6, 1), (25, 0.9, 0.6, 1)]
)
def test_friction_takes_only_what_the_battery_cannot(seconds, soc, low, high):
    run = along([(0, 20), (1, 20), (1 + seconds, 0), (30, 0)], initial_soc=soc)
    assert low <= run["brake_loss"][-1] / (1611.4 * 20**2 / 2) < high


@pytest.mark.parametrize(
    ("rpm", "torque", "published"), [(1200, 40, 281), (2000, 100, 215), (4000, 80, 239)]
)
def test_the_fuel_map_is_near_the_published_one(rpm, torque, published):
    grams_per_kwh = 3.6e9 * float(engine.fuel_rate(rpm * RPM, torque)) / (rpm * RPM * torque)
    assert grams_per_kwh == pytest.approx(published, rel=0.06)


@pytest.mark.parametrize(
    ("rpm", "torque", "published"), [(1000, 10, 0.72), (3000, 100, 0.917), (6000, 50, 0.953)]
)
def test_the_loss_map_is_near_the_published_one(rpm, torque, published):
    power = rpm * RPM * torque
    electric = power + float(machines.mg2_loss(rpm * RPM, torque))
    assert power / electric == pytest.approx(published, abs=0.015)
    assert float(machines.mg2_torque_at(rpm * RPM, electric)) == pytest.approx(torque)
