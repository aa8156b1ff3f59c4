"""Who takes part with which settings, and how they are timed."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from benchmarks.solvers.acados import Acados
from benchmarks.solvers.casadi_peers import Fatrop, Ipopt, Sqp
from benchmarks.solvers.formulation import Limits
from benchmarks.solvers.ours import NewtonGmres, fmu_program, fmu_rows
from benchmarks.solvers.programs import Program, Solver
from benchmarks.solvers.recording import Recording
from fmu_controller.planning.horizon import Horizon


class Entrant(Protocol):
    def build(self, recording: Recording) -> Solver: ...


OURS, WHOLE_STEP = "Newton/GMRES", "Whole fmi2DoStep"
SQP, RTI = "CasADi SQP with DAQP", "acados RTI, penalties"
_SQP, _RTI = Sqp(Limits.PENALTIES), Acados(Limits.SLACKS)
_FATROP, _IPOPT = Fatrop(Limits.PENALTIES), Ipopt(Limits.PENALTIES)

ENTRANTS: dict[str, Entrant] = {
    OURS: NewtonGmres(),
    SQP: _SQP,
    RTI: Acados(Limits.PENALTIES),
    "acados RTI, slacks": _RTI,
    "acados SQP, penalties": Acados(Limits.PENALTIES, iterations=100),
    "fatrop": _FATROP,
    "IPOPT": _IPOPT,
}

_CHANGES: list[tuple[Acados | Sqp | Fatrop | Ipopt, dict[str, list]]] = [
    (_SQP, {"exact": [True], "tolerance": [3e-2, 1e-1], "backtracking": [0.3, 0.65, 0.9]}),
    (_SQP, {"search_steps": [3, 6]}),
    (_RTI, {"exact": [True], "tolerance": [1e-2], "warm_start": [1, 2]}),
    (_RTI, {"mode": ["SPEED_ABS", "BALANCE"], "riccati": [1], "full_condensing": [False]}),
    (_FATROP, {"tolerance": [1e-2], "barrier": [1e-2]}),
    (_IPOPT, {"tolerance": [1e-2], "exact": [False], "condensed": [False]}),
    *((best, {"limits": list(Limits)}) for best in (_SQP, _RTI, _FATROP, _IPOPT)),
]
TRIALS: dict[str, Entrant] = ENTRANTS | {
    f"{type(best).__name__}, {name}={value}": replace(best, **{name: value})
    for best, changes in _CHANGES
    for name, values in changes.items()
    for value in values
}
"""Each peer's settings with one of them changed."""

# The solvers take turns, so that a busy spell of the machine does not fall on one of them.
_ROUNDS = 8
_SECONDS_EACH = 6.0


@dataclass(frozen=True)
class Outcome:
    seconds: np.ndarray
    """The best time for each row of the recording, or NaN where it was not replayed."""
    typical: np.ndarray
    """The rows that are a fair sample of all."""
    errors: np.ndarray
    """Of the first move, on each row that was replayed. A failure is infinite."""


@dataclass(frozen=True)
class Run:
    program: Program
    rows: np.ndarray
    solves: np.ndarray
    """The rows of the recording that count."""
    places: np.ndarray
    """Where those are among ``rows``."""


def prepare(recording: Recording, entrants: Mapping[str, Entrant]) -> dict[str, Run]:
    """The two fastest solvers replay every solve, and the others the stretches."""
    everything = np.arange(len(recording.samples))
    runs = {}
    for name, entrant in entrants.items():
        solver, quick = entrant.build(recording), name in (OURS, SQP)
        replayed, counted = (everything,) * 2 if quick else (recording.replayed, recording.judged)
        rows = solver.rows(recording.guesses[replayed], recording.situations[replayed])
        runs[name] = Run(solver.program, rows, counted, np.searchsorted(replayed, counted))
    if recording.horizon == Horizon():
        rows, places = fmu_rows(recording)
        runs[WHOLE_STEP] = Run(fmu_program(), rows, everything, places)
    return runs


def contest(
    recording: Recording, runs: Mapping[str, Run], optimum: np.ndarray
) -> dict[str, Outcome]:
    """``optimum`` holds the true first move of each solve."""
    replays: dict[str, list[np.ndarray]] = defaultdict(list)
    for _ in range(_ROUNDS):
        for name, run in runs.items():
            done = replays[name]
            if len(done) < 2 or sum(seconds.sum() for seconds, _ in done) < _SECONDS_EACH:
                done.append(run.program.replay(run.rows))
    return {
        name: _outcome(name, recording, run, replays[name], optimum) for name, run in runs.items()
    }


def _outcome(
    name: str, recording: Recording, run: Run, replays: list[np.ndarray], optimum: np.ndarray
) -> Outcome:
    seconds, answers = np.full((2, len(recording.samples)), np.nan)
    seconds[run.solves] = np.min(replays, axis=0)[0, run.places]
    answers[run.solves] = replays[0][1, run.places]
    # What was timed must be what was recorded.
    if name == OURS and not np.allclose(answers, recording.moves[:, 0], rtol=0, atol=1e-6):
        raise RuntimeError("The compiled solver does not repeat the recorded moves")
    if name == WHOLE_STEP and np.mean(answers != recording.iterations) > 1e-3:
        raise RuntimeError("The FMU does not repeat the recorded iterations")
    typical = run.solves if len(run.solves) == len(seconds) else recording.spread
    errors = np.abs(answers - optimum)[run.solves]
    return Outcome(seconds, typical, np.where(np.isnan(errors), np.inf, errors))
