"""The benchmark's peers must be given the controller's own problem. Nothing here is timed."""

import sys
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks.solvers import tables
from benchmarks.solvers.contest import OURS, RTI, Outcome
from benchmarks.solvers.formulation import Formulation, Limits, column
from benchmarks.solvers.instructions import forced
from benchmarks.solvers.recording import DRIVES, record
from fmu_controller.model import ECO_ACC
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.problem import optimal_control_problem
from fmu_export.codegen.equations import equations
from fmu_export.symbols import unflatten

HORIZON = Horizon(6)


@pytest.fixture(scope="module")
def cut_in():
    return record(HORIZON, (len(DRIVES) - 1,))


def assert_equal_on(recording, form, found, expected):
    """At moves so far from the solution that many limits are broken."""
    both = ca.Function("both", [form.moves, form.data], [found, expected])
    random = np.random.default_rng(0)
    for situation in recording.situations[::25]:
        first, second = both(random.normal(0, 3, HORIZON.size), situation)
        assert first.full() == pytest.approx(second.full(), rel=1e-8, abs=1e-8)


def true_cost(recording, form):
    return optimal_control_problem(HORIZON).cost(form.moves, unflatten(form.data, recording.like))


@pytest.mark.parametrize("limits", [Limits.PENALTIES, Limits.MIXED, Limits.SLACKS])
def test_stage_costs_and_priced_slacks_add_up_to_the_controllers_cost(cut_in, limits):
    form = Formulation(cut_in, limits)
    weights = column([node.of_constraints("weight") for node in form.nodes])
    slacks = column([node.excess() for node in form.nodes])
    cost = sum(node.cost() for node in form.nodes) + ca.dot(weights, slacks**2) / 2
    assert (slacks.numel() == 0) == (limits == Limits.PENALTIES)
    assert_equal_on(cut_in, form, form.rolled_out([cost])[0], true_cost(cut_in, form))


def test_condensed_hessian_is_the_one_by_differentiation(cut_in):
    form = Formulation(cut_in, Limits.PENALTIES)
    expected = ca.hessian(true_cost(cut_in, form), form.moves)[0]
    assert_equal_on(cut_in, form, form.condensed_hessian(exact=True), expected)


def test_the_bound_forces_every_branch_of_the_fmu():
    code = forced(equations(ECO_ACC).code)
    assert code.count("| forced") == code.count("& !forced") == code.count("for (") > 0


def test_a_sampled_peer_is_set_against_our_mean_on_the_same_solves():
    ours = Outcome(1e-6 * np.array([1, 1, 3, 15]), np.arange(4), np.array([0, 0, 0, 0.005]))
    peer = Outcome(1e-6 * np.array([np.nan, 10, 14, 50]), np.array([1, 2]), np.array([0, np.inf]))
    assert tables.times({OURS: ours, RTI: peer}).rows == [
        [OURS, "5.0", "2.0", "15.0", "1.0", "0.005", "0 of 4"],
        [RTI, "12.0", "12.0", "50.0", "6.0", "inf", "1 of 2"],
    ]
