"""An optimiser that returns NaN for a while."""

from dataclasses import replace

import casadi as ca
import numpy as np
import pytest

from cosim.manoeuvres.cases import Limit
from cosim.manoeuvres.judge import judge
from cosim.manoeuvres.schema import TERMS
from cosim.scenario import Scenario
from cosim.simulation import simulate
from fmu_controller.model import controller
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.planner import optimise
from fmu_controller.ports import Status

# An event can change only a tunable parameter, so these prices switch the faults on.
ALL_NAN, NAN_CALLED_CONVERGED = 98.0, 99.0
START, END = 20, 40
WEAVING = [[22, 20], [28, 12], [32, 12], [40, 20]]


def unreliable(horizon, guess, situation, wanted, p):
    solution = optimise(horizon, guess, situation, wanted, p)
    failing, lying = p.fuel_price >= ALL_NAN, p.fuel_price == NAN_CALLED_CONVERGED
    nan = ca.sqrt(-p.fuel_price)
    return replace(
        solution,
        moves=ca.if_else(failing, nan * ca.DM.ones(horizon.size), solution.moves),
        residual=ca.if_else(failing, ca.if_else(lying, 0, nan), solution.residual),
        converged=ca.if_else(failing, lying, solution.converged),
    )


UNRELIABLE = controller(Horizon(), unreliable)


def run(points, fault=None):
    events = [{"time": START, "duration": END - START, "set": {"fuel_price": fault}}]
    scenario = Scenario(duration=120, cycle={"points": points}, events=events if fault else [])
    return simulate(scenario, controller=UNRELIABLE)


@pytest.mark.parametrize("fault", [ALL_NAN, NAN_CALLED_CONVERGED])
def test_linear_law_follows_calmly_and_the_solver_recovers(fault):
    failed, healthy = run(WEAVING, fault), run(WEAVING)
    time, p = failed["time"], failed.controller_parameters
    flagged = failed["status"].astype(int) & Status.NOT_CONVERGED != 0

    assert all(np.isfinite(values).all() for values in failed.signals.values())
    assert flagged[(time > START) & (time <= END)].all()
    assert not flagged[time > END + 0.3].any()
    assert p["gap_error_min"] <= failed["gap_error"].min()
    assert failed["gap_error"].max() <= p["gap_error_max"]
    for part in TERMS["calm"]:
        assert judge(Limit(**part), [failed.signals], p).passed, part
    assert abs(failed["speed"] - healthy["speed"]).max() > 0.05
    assert failed["gap"][-1] == pytest.approx(healthy["gap"][-1], abs=0.3)


def test_guard_still_works_while_the_solver_fails():
    failed = run([[25, 30], [30, 0]], ALL_NAN)
    assert failed["gap"].min() >= 2
    assert failed["speed"][failed["time"] == END] < 0.5
