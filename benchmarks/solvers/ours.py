"""Our solver as the FMU compiles it, and the shipped FMU itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np
from fmpy import read_model_description

from benchmarks.solvers.programs import (
    STEP_FLAGS,
    TARGET,
    Program,
    Solver,
    program,
    row_function,
)
from benchmarks.solvers.recording import DRIVES, Recording
from cosim.benchmarking.solves import controller_inputs
from fmu_controller.model import ECO_ACC
from fmu_controller.parameters import Parameters
from fmu_controller.planning.planner import optimise
from fmu_controller.ports import SAMPLE_TIME
from fmu_export.codegen.c_code import c_code
from fmu_export.codegen.graph import Reader
from fmu_export.native import build_native
from fmu_export.packaging.cache import unpacked
from fmu_export.packaging.compiler import compile_object
from fmu_export.platforms import host
from fmu_export.symbols import flatten, fresh
from fmu_export.variables import declared

_PARAMETERS = [variable.name for variable in declared(Parameters, "parameter")]
_INPUTS = [variable.name for variable in declared(ECO_ACC.inputs, "input")]


@dataclass(frozen=True)
class NewtonGmres:
    tolerance: float | None = None
    """In place of the controller's default."""

    def build(self, recording: Recording) -> Solver:
        """The parameters are read at run time, as in the FMU, so that none is folded away."""
        guess = ca.SX.sym("guess", recording.horizon.size)
        (data, situation), (values, p) = fresh("data", recording.like), fresh("p", Parameters())
        solution = optimise(recording.horizon, guess, situation, 1, p)
        solver = ca.Function("solver", [guess, data, values], [flatten(solution)], {"cse": True})
        code, work = c_code({"solver": Reader().graph(solver)})
        compiled = compile_object("solver.c", {"solver.c": code}, TARGET, STEP_FLAGS[-1])
        sizes = {"MOVES": guess.numel(), "DATA": data.numel(), "RESULTS": solver.nnz_out(0)}
        defaults = ca.DM(controller_inputs(DRIVES[-1].scenario)[0])
        if self.tolerance:
            defaults[_PARAMETERS.index("solver_tolerance")] = self.tolerance
        row = row_function(guess, data, [guess, data, defaults])
        return Solver(program("ours.c", sizes | {"WORK": work}, [compiled]), row)


def fmu_folder() -> Path:
    return unpacked(build_native(ECO_ACC))


def fmu_program(objects: Sequence[Path] = ()) -> Program:
    """Around the binary in the shipped FMU, or around these objects instead."""
    description = read_model_description(fmu_folder())
    found = {variable.name: variable for variable in description.modelVariables}
    kinds = {"Real": "REAL", "Boolean": "BOOLEAN"}
    sizes = {
        "GUID": f'"{description.guid}"',
        "SAMPLE_TIME": SAMPLE_TIME,
        "PARAMETERS": len(_PARAMETERS),
        "INPUTS": len(_INPUTS),
        "VARIABLES": [
            [found[name].valueReference, kinds.get(found[name].type, "INTEGER")]
            for name in _PARAMETERS + _INPUTS
        ],
        "ITERATIONS": found["solver_iterations"].valueReference,
    }
    binary = fmu_folder() / "binaries" / host().name / f"{ECO_ACC.name}{host().suffix}"
    return program("fmu.c", sizes, objects, [] if objects else [binary])


def fmu_rows(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Every sample of the recording's drives, and the place among them of each of its solves."""
    parts: list[np.ndarray] = []
    places = recording.samples.copy()
    for index in np.unique(recording.drives):
        parameters, inputs = controller_inputs(DRIVES[index].scenario)
        values = np.tile(parameters, (len(inputs), 1))
        places[recording.drives == index] += sum(map(len, parts))
        parts.append(np.column_stack([np.arange(len(inputs)) == 0, values, inputs]))
    return np.vstack(parts), places
