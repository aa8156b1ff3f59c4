import math

import numpy as np
import pytest

from cosim.calibration.bounds import BOUNDS
from cosim.calibration.options import LogOptions
from cosim.calibration.procedure import calibrate
from fmu_controller.parameters import Parameters
from fmu_export.errors import BadInput

RADIUS = {"wheel_radius": 0.35}
TRUE = {"mass": 2500, "drag_area": 1.4, "rolling_resistance": 0.009, "actuator_lag": 0.6}
DEFAULT = Parameters()


def noise(size, seed=1):
    return np.random.default_rng(seed).normal(size=size)


def verdicts(result, *names):
    return {result.estimates[name].verdict for name in names}


def assert_within_intervals(result, names=TRUE):
    for name in names:
        found = result.estimates[name]
        assert abs(found.value - TRUE[name]) <= found.error, name


def test_a_clean_log_gives_the_car(van, saved):
    result = calibrate(saved(van()), known=RADIUS)
    assert {name: result.parameters[name] for name in TRUE} == pytest.approx(TRUE, rel=0.01)
    assert verdicts(result, *TRUE) == {"identified"}
    assert result.held_out.error_rms < 0.002 < 0.3 < result.held_out.error_rms_before
    assert result.held_out.seconds == pytest.approx(0.3 * result.used.sum(), rel=0.05)
    assert [result.parameters[name] for name in BOUNDS] == [getattr(DEFAULT, n) for n in BOUNDS]
    assert not result.problems


def test_noise_gusts_and_a_speed_in_whole_km_per_hour(van, saved):
    log = van(gusts=4.0)
    log["speed_kmh"] = np.round(3.6 * log.pop("speed_mps") + 0.2 * noise(6000))
    result = calibrate(saved(log), known=RADIUS)
    assert result.parameters["mass"] == pytest.approx(2500, rel=0.02)
    assert_within_intervals(result)


def test_hills_that_the_driver_makes_up_for_do_not_pass_for_mass(van, saved):
    result = calibrate(saved(van(without=("grade", "wheel_torque"), hills=0.06)), known=RADIUS)
    assert result.parameters["mass"] == pytest.approx(2500, rel=0.02)
    assert any("no grade" in note for note in result.notes)
    # The hills stay in the residuals, and the bounds on the road's force must grow to hold them.
    road = sum(result.parameters[f"{name}_uncertainty"] for name in ("grade", "rolling_resistance"))
    assert 0.04 < road < 0.08
    assert result.coverage == 1


def test_the_held_out_part_does_not_reach_the_fit(van, saved):
    log = van()
    clean = calibrate(saved(log), known=RADIUS)
    deep_inside = np.convolve(clean.is_held_out, np.ones(9), "same") == 9
    changed = np.interp(log["time_s"], clean.windows.time, deep_inside) == 1
    log["grade"][changed] += 0.15
    result = calibrate(saved(log), known=RADIUS)
    assert result.estimates == clean.estimates
    assert result.held_out.error_rms > 1
    assert result.held_out.coverage < 0.5 < result.coverage


def test_a_steady_cruise_identifies_nothing(van, saved):
    log = van(wanted=lambda t: 25.0, hills=0.0, seconds=200)
    log["speed_mps"] += 0.02 * noise(2000)
    result = calibrate(saved(log), known=RADIUS)
    assert verdicts(result, *TRUE) == {"not identified"}
    assert [result.parameters[name] for name in TRUE] == [getattr(DEFAULT, n) for n in TRUE]


def test_one_speed_cannot_tell_drag_from_rolling(van, saved):
    log = van(wanted=lambda t: 20 + 0.4 * math.sin(t), hills=0.0, gusts=2.0, seconds=300)
    result = calibrate(saved(log), known=RADIUS)
    assert verdicts(result, "drag_area", "rolling_resistance") == {"not identified"}
    assert_within_intervals(result, ["mass"])


def test_mass_and_radius_show_only_as_their_product(van, saved):
    path = saved(van())
    result = calibrate(path)
    assert verdicts(result, "wheel_radius") == {"not identified"}
    assert result.parameters["mass"] * 0.31 == pytest.approx(2500 * 0.35, rel=0.005)
    weighed = calibrate(path, known={"mass": 2500})
    assert weighed.parameters["wheel_radius"] == pytest.approx(0.35, rel=0.005)


def test_the_lag_needs_the_command_at_a_high_rate(van, saved):
    measured = calibrate(saved(van(without=("torque_command",))), known=RADIUS)
    assert verdicts(measured, "actuator_lag") == {"not identified"}
    assert measured.parameters["mass"] == pytest.approx(2500, rel=0.005)
    slow = calibrate(saved(van(), slice(None, None, 10)), known=RADIUS)
    assert verdicts(slow, "actuator_lag") != {"identified"}
    assert slow.parameters["mass"] == pytest.approx(2500, rel=0.02)


def test_lost_samples_and_a_hole(van, saved):
    kept = noise(6000) > -1.5
    kept[2000:2300] = False
    result = calibrate(saved(van(), kept), LogOptions(longest_hole=40), RADIUS)
    assert result.parameters["mass"] == pytest.approx(2500, rel=0.005)
    assert max(result.held_out.error_max, result.held_out.error_rms_fitted_part) < 0.02


def test_a_limit_of_torque_is_left_out_and_said(van, saved):
    result = calibrate(saved(van(without=(), most_torque=1700)), known=RADIUS)
    assert result.parameters["mass"] == pytest.approx(2500, rel=0.02)
    assert any("did not follow" in note for note in result.notes)


def test_wind_is_used_only_if_it_fits(van, saved):
    log = van(without=(), gusts=6.0)
    assert calibrate(saved(log), known=RADIUS).held_out.error_rms < 0.005
    log["headwind_mps"] *= -1
    assert any("does not fit" in note for note in calibrate(saved(log), known=RADIUS).notes)


def with_powertrain(log, engine):
    motor = 2e4 * np.sin(log["time_s"] / 3)
    fuel = 2e-4 + 6e-8 * engine + 3e-13 * engine**2 + 4e-6 * log["speed_mps"]
    return log | {
        "Engine power (kW)": engine / 1e3,
        "Motor power (kW)": motor / 1e3,
        "Fuel flow (g/s)": 1e3 * np.where(engine > 0, fuel * (1 + 0.003 * noise(6000)), 0),
        "SOC rate (%/s)": 100 * (-3e-5 - 2e-8 * motor - 1e-13 * motor**2),
    }


def test_energy_coefficients(van, saved):
    log = van()
    engine = np.maximum(0, 2e4 + 4e4 * np.sin(log["time_s"] / 5))
    result = calibrate(saved(with_powertrain(log, engine)), known=RADIUS)
    priors = [value for name, value in result.parameters.items() if "prior" in name]
    assert priors == pytest.approx([2e-4, 6e-8, 3e-13, 4e-6, -3e-5, -2e-8, -1e-13], rel=0.05, abs=0)
    assert result.energy[0].held_out_error == pytest.approx(0.003, rel=0.2)


def test_an_engine_at_one_power_or_at_rest(van, saved):
    result = calibrate(saved(with_powertrain(van(), np.full(6000, 2e4))), known=RADIUS)
    assert verdicts(result, "alpha_prior_1", "alpha_prior_3") == {"not identified"}
    assert verdicts(result, "alpha_prior_2") != {"identified"}
    result = calibrate(saved(with_powertrain(van(), np.zeros(6000))), known=RADIUS)
    assert not any(name.startswith("alpha") for name in result.parameters)


def test_logs_that_give_no_usable_controller(van, saved):
    log = van()
    log["torque_command"] *= -1
    assert calibrate(saved(log), known=RADIUS).problems
    slow = calibrate(saved(van(lag=2.5)), known=RADIUS)
    assert any("actuator_lag beyond" in problem for problem in slow.problems)


def test_logs_that_cannot_be_fitted(van, saved):
    with pytest.raises(BadInput, match="--torque-command-column"):
        calibrate(saved(van(without=("torque_command", "wheel_torque"))))
    for rows in (slice(2), slice(300), slice(None, None, 200)):
        with pytest.raises(BadInput, match="too little driving"):
            calibrate(saved(van(), rows))
    with pytest.raises(BadInput, match="too little driving"):
        calibrate(saved(van() | {"speed_mps": np.zeros(6000)}))
    with pytest.raises(BadInput, match="did you mean 'wheel_radius'"):
        calibrate(saved(van()), known={"wheel_radios": 0.35})
