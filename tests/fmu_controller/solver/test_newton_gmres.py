"""The solver's parts against dense algebra, and its answers against IPOPT."""

from functools import cache

import casadi as ca
import numpy as np
import pytest

from cosim.benchmarking.ipopt_reference import Reference
from cosim.benchmarking.solves import record_solves
from cosim.campaign.sampling import Sampler
from cosim.campaign.settings import Campaign
from cosim.scenario import Scenario
from cosim.simulation import simulate
from fmu_controller.parameters import MOST_ITERATIONS
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.problem import STIFF_PENALTY, optimal_control_problem
from fmu_controller.solver.gmres import gmres
from fmu_controller.solver.kernels import Kernels
from fmu_controller.solver.newton import newton_gmres
from fmu_controller.solver.stages import RoundedLimit
from fmu_controller.solver.sweeps import Sweeps
from fmu_export.symbols import fresh

HORIZON = Horizon()
PROBLEM = optimal_control_problem(HORIZON)
CUT_IN = {"cycle": {"points": [[5, 25], [5, 23]]}, "events": [{"time": 5, "new_lead_gap": 8}]}
SCENARIOS = {
    "ftp75": Scenario(duration=340),
    "ftp75 with the plan": Scenario(duration=200, lead={"plan": True}),
    "us06": Scenario(duration=150, cycle={"name": "us06"}),
    "cut-in": Scenario(duration=25, **CUT_IN),
    "no lead": Scenario(duration=60, lead={"present": False}),
    "town": Scenario(duration=200, route="town"),
    "town with a lead": Scenario(duration=150, route="town", lead={"present": True}),
}


@cache
def recorded(name):
    return record_solves(SCENARIOS[name], HORIZON)


def test_gmres_solves_a_system_of_its_own_size():
    random = np.random.default_rng(0)
    matrix, right = random.normal(size=(5, 5)) + 3 * np.eye(5), random.normal(size=5)
    found = gmres(lambda v: ca.DM(matrix) @ v, ca.DM(right), 5)
    assert found.full().ravel() == pytest.approx(np.linalg.solve(matrix, right))


@pytest.mark.parametrize("right", [[0, 0, 0], [1, 0, 0], [1, 2, 3]])
def test_gmres_survives_a_zero_residual_and_a_breakdown(right):
    found = gmres(lambda v: 2 * v, ca.DM(right), 3)
    assert found.full().ravel() == pytest.approx(np.array(right) / 2)


def test_a_rounded_limit_has_its_own_derivatives_and_ends_as_a_plain_one():
    y = ca.SX.sym("y")
    limit = RoundedLimit(y, -1.0, 3.0, 5.0, 2.0)
    second, first = ca.hessian(limit.cost(), y)
    at = ca.Function("at", [y], [limit.slope(), limit.curvature(), first, second])
    slope, curvature, *derived = (x.full().ravel() for x in at(np.array([[-7, -2, 0, 3.5, 9]])))
    assert np.array([slope, curvature]) == pytest.approx(np.array(derived))
    assert curvature == pytest.approx([5, 2.5, 0, 1.25, 5])
    assert slope[[0, -1]] == pytest.approx([5 * (-7 + 2), 5 * (9 - 4)])


def test_sweeps_give_the_dense_gauss_newton_step_and_the_slopes_along_it():
    solves = recorded("cut-in")
    (column, data), moves = fresh("data", solves.like), ca.SX.sym("moves", HORIZON.size)
    terms = PROBLEM.terms(moves, data)
    rows = ca.jacobian(ca.vertcat(*(term.argument for term in terms)), moves)
    hessian = rows.T @ ca.diag(ca.vertcat(*(term.curvature() for term in terms))) @ rows
    gradient = ca.gradient(PROBLEM.cost(moves, data), moves)
    dense = ca.Function("dense", [moves, column], [gradient, hessian])
    kernels = Kernels(PROBLEM, data)
    sweeps = Sweeps(kernels, kernels.pack(data))
    trial = sweeps.trial(moves)
    slopes = ca.vertcat(trial.decrement, trial.slope, *sweeps.along(moves, trial.step))
    swept = ca.Function(
        "swept", [moves, column], [trial.step, trial.left, trial.left_locally[0], slopes]
    )
    for guess, situation in zip(solves.guesses[::10], solves.situations[::10], strict=True):
        step, left, first_left, found = (x.full().ravel() for x in swept(guess, situation))
        g, h = (x.full() for x in dense(guess, situation))
        later = dense(guess + step, situation)[0].full()
        assert step == pytest.approx(-np.linalg.solve(h, g).ravel(), abs=1e-6)
        assert left == pytest.approx(-np.linalg.solve(h, later).ravel(), rel=1e-5, abs=1e-6)
        assert first_left == pytest.approx(left[0])
        expected = [-step @ g, step @ later, step @ g, step @ h @ step]
        assert found == pytest.approx(np.hstack(expected), rel=1e-5, abs=1e-8)


def test_the_relaxed_problem_costs_the_same_exactly_where_no_stiff_limit_is_passed():
    solves = recorded("cut-in")
    (column, data), moves = fresh("data", solves.like), ca.SX.sym("moves", HORIZON.size)
    added = PROBLEM.cost(moves, data) - PROBLEM.relaxed.cost(moves, data)
    both = ca.Function("both", [moves, column], [added, PROBLEM.stiff_excess(moves, data)])
    shaken = solves.moves + np.random.default_rng(0).normal(0, 0.3, solves.moves.shape)
    added, excess = (x.full().ravel() for x in both(shaken.T, solves.situations.T))
    assert 10 < np.count_nonzero(excess) < len(excess) - 10
    assert added[excess == 0] == pytest.approx(0, abs=1e-9)
    assert np.all(added >= 0.499 * STIFF_PENALTY * excess**2 - 1e-9)


@pytest.fixture(scope="module")
def ipopt():
    return Reference(PROBLEM, recorded("cut-in").like).solve


@pytest.fixture(scope="module")
def solve_tightly():
    """The first move of every solve, from going on until it is settled."""
    (column, data), guess = fresh("data", recorded("cut-in").like), ca.SX.sym("x", HORIZON.size)
    found = newton_gmres(PROBLEM, guess, data, ca.SX(1e-5), ca.SX(MOST_ITERATIONS), MOST_ITERATIONS)
    tight = ca.Function("tight", [guess, column], [found.moves[0], found.converged], {"cse": True})

    def solve(solves):
        first, converged = tight(solves.moves.T, solves.situations.T)
        assert converged.full().all()
        return first.full().ravel()

    return solve


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_first_move_is_ipopts(name, ipopt, solve_tightly):
    solves = recorded(name)
    assert solves.iterations.max() < MOST_ITERATIONS
    tight = solve_tightly(solves)
    errors = np.abs(tight - solves.moves[:, 0])
    assert errors.max() < 0.01

    spread = np.linspace(0, len(tight) - 1, 5).astype(int)
    chosen = np.unique([*spread, *np.argsort(solves.iterations)[-10:], *np.argsort(errors)[-5:]])
    first, constrained = np.array([ipopt(solves.situations[i]) for i in chosen]).T
    assert tight[chosen] == pytest.approx(first, abs=1e-4)
    assert constrained.any() or name not in ("us06", "cut-in")


@pytest.mark.parametrize("trip", [642, 1090, 35, 697])
def test_it_converges_beside_a_kink_and_across_a_change_of_curvature(trip):
    scenario = Sampler(Campaign(format_version=1)).trip(trip).scenario
    assert simulate(scenario).metrics.solver_unconverged_samples == 0
