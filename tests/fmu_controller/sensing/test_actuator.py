"""The controller's account of the torque, against SciPy's simulation of the lag."""

import numpy as np
import pytest
from scipy.signal import lsim
from stepping import measure, numeric

from fmu_controller.parameters import Parameters
from fmu_controller.ports import Inputs
from fmu_controller.sensing.actuator import actuate, steady

FINE = 100  # steps in a sample


def _step(actuator, command, p):
    after = actuate(actuator, command, measure(Inputs(), p), p)
    return after, after.under_way(p)


STEP = numeric(_step, steady(0, Parameters()), 0, Parameters())


def run(commands, p):
    steps = [(steady(0, p), None)]
    for command in commands:
        steps.append(STEP(steps[-1][0], command, p))
    return steps[1:]


@pytest.mark.parametrize("lag", [0.1, 0.3, 1.0])
@pytest.mark.parametrize("dead_time", [0.0, 0.1, 0.15, 0.27, 0.5])
def test_drive_is_the_command_after_a_sample_the_dead_time_and_the_lag(lag, dead_time):
    commands = np.random.default_rng(0).uniform(-1, 1, 40)
    acting = np.r_[np.zeros(FINE + round(10 * FINE * dead_time)), np.repeat(commands, FINE)]
    time = 0.1 / FINE * np.arange(len(acting))
    _, true, _ = lsim(([1], [lag, 1]), acting, time, interp=False)
    steps = run(commands, Parameters(actuator_lag=lag, actuator_delay=dead_time))

    # Between whole samples of dead time, two commands are blended over the sample.
    whole = round(10 * dead_time, 9).is_integer()
    error = 1e-9 if whole else (0.1 / lag) ** 2 / 4
    assert [x.drive for x, _ in steps] == pytest.approx(true[FINE::FINE][:40], abs=error)
    if whole:
        means = ((true[:-1] + true[1:]) / 2)[: 39 * FINE].reshape(39, FINE).mean(axis=1)
        assert [x.mean_drive for x, _ in steps[:39]] == pytest.approx(means, abs=1e-4)


@pytest.mark.parametrize(
    ("dead_time", "times"), [(0.0, [0.1]), (0.25, [0.1, 0.1, 0.1, 0.05]), (0.5, [0.1] * 6)]
)
def test_commands_under_way_fill_the_sample_and_the_dead_time(dead_time, times):
    _, under_way = run(range(1, 11), Parameters(actuator_delay=dead_time))[-1]
    acting = [(command, time) for command, time in under_way if time > 1e-9]
    assert np.array(acting) == pytest.approx(np.c_[10 - np.arange(len(times)), times])
