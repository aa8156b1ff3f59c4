"""Tries to break both guarantees, and shows that the same attempts succeed without their part."""

from dataclasses import replace

import numpy as np
import pytest
from adversary import FULL_THROTTLE, NOMINAL, Trial, random_trial, worst_run

from fmu_controller.model import ECO_ACC

OPTIMISERS = {"real": ECO_ACC, "full throttle": FULL_THROTTLE}
TRIALS = {"real": 10, "full throttle": 40}
LEAST_GAP = 2.0
# Seconds of travel beyond the desired gap, so that the start is one that a guarantee covers.
KEEPER_ROOM, GUARD_ROOM = 0.7, 2.0


def trials(count, room, **settings):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        trial = random_trial(rng)
        yield replace(trial, gap_error=room * trial.speed, settings=trial.settings | settings), rng


def least_gap_error(trial, rng, optimiser):
    bound = NOMINAL.lead_acceleration_max
    run = worst_run(trial, "gap_error", bound, bound, rng, OPTIMISERS[optimiser])
    return run["gap_error"].min()


def least_gap(trial, rng, optimiser):
    run = worst_run(trial, "gap", 3.0, NOMINAL.lead_braking_max, rng, OPTIMISERS[optimiser])
    return run["gap"].min()


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_gap_error_stays_above_its_limit_whatever_the_estimates(optimiser):
    for trial, rng in trials(TRIALS[optimiser], KEEPER_ROOM):
        assert least_gap_error(trial, rng, optimiser) >= NOMINAL.gap_error_min, trial


def test_gap_error_stays_above_its_limit_from_the_default_start():
    for trial, rng in trials(8, room=0):
        trial = replace(trial, delay=NOMINAL.radar_delay, lag=NOMINAL.actuator_lag)
        assert least_gap_error(trial, rng, "real") >= NOMINAL.gap_error_min, trial


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_two_metres_remain_whatever_the_optimiser_returns(optimiser):
    for trial, rng in trials(TRIALS[optimiser], GUARD_ROOM):
        assert least_gap(trial, rng, optimiser) >= LEAST_GAP, trial


def test_guard_needs_no_help_from_the_tube():
    for trial, rng in trials(20, GUARD_ROOM, tube_enabled=0):
        assert least_gap(trial, rng, "full throttle") >= LEAST_GAP, trial


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_without_the_tube_the_search_finds_a_violation(optimiser):
    attempts = trials(TRIALS[optimiser], KEEPER_ROOM, tube_enabled=0)
    assert any(least_gap_error(*a, optimiser) < NOMINAL.gap_error_min for a in attempts)


@pytest.mark.parametrize("optimiser", OPTIMISERS)
def test_without_the_guard_the_search_finds_a_violation(optimiser):
    attempts = trials(TRIALS[optimiser], GUARD_ROOM, guard_enabled=0)
    assert any(least_gap(*attempt, optimiser) < LEAST_GAP for attempt in attempts)


def test_search_comes_close_to_both_limits():
    """Otherwise a pass would show only that the adversary is weak."""
    trial = Trial(speed=14.0, gap_error=10.0, time_gap=0.8, delay=0.0, lag=0.1, radar="flattering")
    error = least_gap_error(trial, np.random.default_rng(0), "full throttle")
    assert 0 <= error - NOMINAL.gap_error_min < 1
    trial = replace(trial, settings={"forced_estimates": -1, "tube_enabled": 0})
    assert 0 <= least_gap(trial, np.random.default_rng(0), "full throttle") - LEAST_GAP < 1


def test_lead_beyond_the_declared_braking_breaks_the_guard():
    trial = Trial(speed=33.0, gap_error=60.0, time_gap=0.8)
    run = worst_run(trial, "gap", 3.0, 12.0, np.random.default_rng(0), FULL_THROTTLE)
    assert run["gap"].min() < LEAST_GAP
