"""The optimal first move of every recorded solve. IPOPT alone would take an hour over them."""

import numpy as np

from benchmarks.solvers.ours import NewtonGmres
from benchmarks.solvers.recording import Recording
from cosim.benchmarking.ipopt_reference import Reference
from fmu_controller.planning.problem import optimal_control_problem

_TOLERANCE = 1e-8
_AGREEMENT = 1e-4  # m/s²
_CHECKED = 40  # of each kind


def optimal_first_moves(recording: Recording) -> tuple[np.ndarray, str]:
    """Our solver goes on to a tight tolerance, and a sentence says how near IPOPT that comes.

    IPOPT checks solves at even intervals, the longest, and those that were furthest off.
    """
    solver = NewtonGmres(_TOLERANCE).build(recording)
    moves = solver.program.replay(solver.rows(recording.moves, recording.situations), passes=1)[1]
    spread = np.linspace(0, len(moves) - 1, _CHECKED).astype(int)
    ranked = recording.iterations, np.abs(moves - recording.moves[:, 0])
    rows = np.unique([spread, *(np.argsort(figure)[-_CHECKED:] for figure in ranked)])
    ipopt = Reference(optimal_control_problem(recording.horizon), recording.like)
    apart = np.abs(moves[rows] - [ipopt.solve(row)[0] for row in recording.situations[rows]]).max()
    if not apart < _AGREEMENT:
        raise RuntimeError(f"A tight solve is {apart:.2g} m/s² from IPOPT's")
    return (
        moves,
        f"On {len(rows)} solves the tight first move is within {apart:.1g} m/s² of IPOPT's",
    )
