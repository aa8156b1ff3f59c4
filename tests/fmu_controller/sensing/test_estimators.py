from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from cosim.scenario import Scenario, with_settings
from cosim.simulation import simulate
from fmu_controller.parameters import Parameters
from fmu_controller.sensing.least_squares import (
    INITIAL_COVARIANCE,
    Family,
    begin,
    filter_blend,
    learn,
)
from fmu_export.symbols import flatten, fresh, unflatten

WIDE = Family(ca.DM.zeros(3), -5 * ca.DM.ones(3), 5 * ca.DM.ones(3), 0.5)
TRUE = np.array([1.0, -2.0, 0.5])


def samples(count=150):
    random = np.random.default_rng(1)
    regressors = random.normal(size=(count, 3))
    return regressors, regressors @ TRUE + 0.1 * random.normal(size=count)


def run(regressors, outputs, family, p):
    first = begin(family.prior, p)
    column, (old, regressor, output) = fresh("given", [first, ca.DM.zeros(3), 0])
    new = learn(old, regressor, output, family, filter_blend(p), p)
    step, states = ca.Function("step", [column], [flatten(new)]), [ca.evalf(flatten(first))]
    for regressor, output in zip(regressors, outputs, strict=True):
        states.append(step(ca.vertcat(states[-1], regressor, output)))
    return [unflatten(state, first) for state in states[1:]]


@pytest.mark.parametrize("forgetting", [0, 0.2])
def test_recursion_equals_weighted_batch_least_squares(forgetting):
    p = replace(Parameters(), forgetting_start=forgetting, forgetting_end=forgetting)
    history = run(*samples(), WIDE, p)
    phi = np.array([e.regressor.full().ravel() for e in history]) * 5 / 0.5
    z = np.array([float(e.output) for e in history]) / 0.5
    weights = 0.1 / (1 + p.estimator_normalisation * (phi**2).sum(axis=1))
    weights *= (1 + 0.1 * forgetting) ** np.arange(len(z))
    information = np.eye(3) / INITIAL_COVARIANCE + phi.T @ (weights[:, None] * phi)
    batch = 5 * np.linalg.solve(information, phi.T @ (weights * z))
    assert history[-1].values.full().ravel() == pytest.approx(batch, abs=1e-9)
    assert batch == pytest.approx(TRUE, abs=0.1)


def test_projection_keeps_the_bounds_and_fits_the_rest():
    family = replace(WIDE, low=ca.DM([-5, -1, -5]))
    values = np.array([e.values.full().ravel() for e in run(*samples(), family, Parameters())])
    assert values[:, 1].min() == -1
    assert values[-1, [0, 2]] == pytest.approx(TRUE[[0, 2]], abs=0.4)


def test_covariance_stays_bounded_without_excitation_and_forgetting_falls():
    p = replace(Parameters(), forgetting_start=2.0, forgetting_time=5.0)
    history = run(np.tile([1.0, 0, 0], (200, 1)), np.ones(200), WIDE, p)
    assert max(float(ca.mmax(e.covariance)) for e in history) == pytest.approx(p.covariance_max)
    assert float(history[-1].forgetting) < 0.05


def drive(**settings):
    return simulate(with_settings(Scenario(), {"duration": 1000} | settings))


@pytest.mark.parametrize("guess", [-0.8, 0.8])
def test_models_predict_the_prius_after_a_poor_first_guess(guess):
    run = drive(first_guess_error=guess, **{"plant.initial_soc": 0.23})
    late = (run["time"][:-1] > 500) & (run["speed"][:-1] > 3)
    assert run["theta[1]"][-1] == pytest.approx(1 / (1.2 * 1590 * 0.31), rel=0.05)
    for signal in ("acceleration", "fuel_rate", "soc_rate"):
        measured, predicted = run[signal][:-1][late], run[f"predicted_{signal}"][1:][late]
        assert np.std(predicted - measured) < 0.2 * np.std(measured), signal


def test_estimators_without_signals_keep_their_priors():
    run = drive(**{"plant.name": "point-mass"})
    assert np.ptp(run["theta[1]"]) > 0
    assert run["alpha[2]"] == pytest.approx(Parameters().alpha_prior_2, rel=1e-12, abs=0)
    assert run["gamma[2]"] == pytest.approx(Parameters().gamma_prior_2, rel=1e-12, abs=0)


def test_estimators_pause_at_rest_under_override_and_with_the_engine_off():
    event = {"time": 60, "duration": 10, "set": {"driver_acceleration": -0.3}}
    run = simulate(Scenario(duration=160, events=[event]))
    changed = np.diff(run["theta[1]"]) != 0
    time, speed = run["time"][:-1], run["speed"][:-1]
    assert changed[(time > 30) & (time < 59)].all()
    assert not changed[(time > 60.05) & (time < 69.95)].any()
    assert not changed[speed == 0].any()
    assert not np.diff(run["alpha[2]"])[run["fuel_rate"][:-1] == 0].any()


def test_theta_follows_a_change_of_mass_within_minutes():
    event = {"time": 700, "set": {"plant.mass": 1500}}
    run = simulate(Scenario(duration=1000, events=[event]))
    assert run["theta[1]"][-1] == pytest.approx(1 / (1500 * 0.31), rel=0.06)
