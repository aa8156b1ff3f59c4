"""The solver's parts against dense algebra, and its answers against IPOPT."""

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
from fmu_controller.planning.problem import STATE_PENALTY, optimal_control_problem
from fmu_controller.solver.gmres import gmres
from fmu_controller.solver.kernels import Kernels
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
}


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
    solves = record_solves(SCENARIOS["cut-in"], HORIZON)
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
    solves = record_solves(SCENARIOS["cut-in"], HORIZON)
    (column, data), moves = fresh("data", solves.like), ca.SX.sym("moves", HORIZON.size)
    added = PROBLEM.cost(moves, data) - PROBLEM.relaxed.cost(moves, data)
    both = ca.Function("both", [moves, column], [added, PROBLEM.stiff_excess(moves, data)])
    shaken = solves.moves + np.random.default_rng(0).normal(size=solves.moves.shape)
    added, excess = (x.full().ravel() for x in both(shaken.T, solves.situations.T))
    assert 10 < np.count_nonzero(excess) < len(excess) - 10
    assert added[excess == 0] == pytest.approx(0, abs=1e-9)
    assert np.all(added >= 0.499 * STATE_PENALTY * excess**2 - 1e-9)


@pytest.fixture(scope="module")
def ipopt():
    return Reference(PROBLEM, record_solves(SCENARIOS["cut-in"], HORIZON).like).solve


def least_settled(solves, count):
    """Where one more Newton step would change the first move most."""
    (column, data), moves = fresh("data", solves.like), ca.SX.sym("moves", HORIZON.size)
    kernels = Kernels(PROBLEM, data)
    step = Sweeps(kernels, kernels.pack(data)).trial(moves).step
    further = ca.Function("further", [moves, column], [step[0]]).map(len(solves.samples))
    return np.argsort(np.abs(further(solves.moves.T, solves.situations.T).full().ravel()))[-count:]


@pytest.mark.parametrize(
    ("name", "with_active_limits"),
    [("ftp75", 0), ("ftp75 with the plan", 0), ("us06", 10), ("cut-in", 3)],
)
def test_first_move_is_ipopts(name, with_active_limits, ipopt):
    solves = record_solves(SCENARIOS[name], HORIZON)
    assert solves.iterations.max() < MOST_ITERATIONS
    spread = np.linspace(0, len(solves.samples) - 1, 25).astype(int)
    chosen = np.unique([*spread, *np.argsort(solves.iterations)[-25:], *least_settled(solves, 10)])
    first, constrained = np.array([ipopt(solves.situations[i]) for i in chosen]).T
    assert constrained.sum() >= with_active_limits
    assert np.abs(first - solves.moves[chosen, 0]).max() < 0.01


@pytest.mark.parametrize("trip", [642, 1090, 35, 697])
def test_it_converges_beside_a_kink_and_across_a_change_of_curvature(trip):
    scenario = Sampler(Campaign()).trip(trip).scenario
    assert simulate(scenario).metrics.solver_unconverged_samples == 0
