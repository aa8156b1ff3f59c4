"""Each solver as a program of its own around c/replay.c, so that no Python is ever timed."""

import os
import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import casadi as ca
import numpy as np

from benchmarks.solvers.straight_line import straighten
from fmu_export.packaging.compiler import compile_object, fmi_headers, link
from fmu_export.platforms import AVX, flags, host
from fmu_export.symbols import Expr, flatten

TARGET = host().targets[0]
SHIPPED_FLAGS = flags(TARGET)
# The builds of the step that the FMU holds. The last is the one that runs wherever the peers can.
STEP_FLAGS = [SHIPPED_FLAGS, *([(*SHIPPED_FLAGS, AVX)] if TARGET.startswith("x86_64") else [])]
# Unlike the FMU, a peer may use AVX2 and fused multiply-adds. Callgrind cannot run AVX-512.
_PROCESSOR = "-march=x86_64_v3" if TARGET.startswith("x86_64") else "-march=native"
PEER_FLAGS = (*SHIPPED_FLAGS, _PROCESSOR, "-ffp-contract=fast", "-w")

_SOURCES = Path(__file__).with_name("c")
# A peer passes null for a result that it does not want, and its run-time code calls the
# functions that ``straighten`` removes.
_PEER_PREAMBLE = """\
static double unwanted[1 << 16];
#define casadi_fmin fmin
#define casadi_fmax fmax
#define casadi_fabs fabs
"""


@dataclass(frozen=True)
class Program:
    path: Path
    libraries: Sequence[Path] = ()

    def replay(
        self,
        rows: np.ndarray,
        passes: int = 2,
        under: Sequence[str] = (),
        counted: Sequence[int] = (),
    ) -> np.ndarray:
        """Each row's best time in seconds, and each row's first move."""
        folders = os.pathsep.join({str(library.parent) for library in self.libraries})
        settings = {"LD_LIBRARY_PATH": folders, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        with tempfile.TemporaryDirectory() as folder:
            given, results = Path(folder, "rows"), Path(folder, "results")
            rows.tofile(given)
            command = [*under, self.path, given, results, *rows.shape, passes, *counted]
            subprocess.run(
                list(map(str, command)),
                env=os.environ | settings,
                stdout=subprocess.DEVNULL,
                check=True,
            )
            return np.fromfile(results).reshape(2, -1)


@dataclass(frozen=True)
class Solver:
    program: Program
    row: ca.Function
    """(guess, data) -> what the program reads for one solve. It is not timed."""

    def rows(self, guesses: np.ndarray, situations: np.ndarray) -> np.ndarray:
        rows = np.empty((len(guesses), self.row.nnz_out(0)))
        buffer, evaluate = self.row.buffer()
        for guess, situation, row in zip(guesses, situations, rows, strict=True):
            buffer.set_arg(0, memoryview(guess))
            buffer.set_arg(1, memoryview(situation))
            buffer.set_res(0, memoryview(row))
            evaluate()
        return rows


def row_function(guess: Expr, data: Expr, parts: list[Expr]) -> ca.Function:
    return ca.Function("row", [guess, data], [flatten(parts)])


def program(
    adapter: str,
    sizes: Mapping[str, object],
    objects: Sequence[Path] = (),
    libraries: Sequence[Path] = (),
    includes: Sequence[Path] = (),
) -> Program:
    """The replay with one of the adapters in c/, which reads ``sizes`` as macros."""
    files = {path.name: path.read_text() for path in _SOURCES.iterdir()} | fmi_headers()
    files["sizes.h"] = "".join(f"#define {name} {_in_c(value)}\n" for name, value in sizes.items())
    options = (*SHIPPED_FLAGS, *(f"-I{folder}" for folder in includes))
    own = [compile_object(name, files, TARGET, options) for name in ("replay.c", adapter)]
    linked = [*map(str, libraries), "-lm", "-Wl,--allow-shlib-undefined"]
    return Program(link("replay", [*own, *objects], TARGET, linked), libraries)


def function_program(
    solver: ca.Function,
    options: Sequence[str],
    given: int,
    first_move: int = 0,
    libraries: Sequence[Path] = (),
) -> Program:
    """See c/function.c. The function must be named ``solver``."""
    arguments = [solver.nnz_in(i) for i in range(solver.n_in())]
    sizes = {
        "ARGUMENTS": solver.n_in(),
        "ARGUMENT_SIZES": arguments,
        "GIVEN": given,
        "RESULTS": solver.n_out(),
        "FIRST_DUAL": solver.index_out("lam_x") if given < solver.n_in() else 0,
        "FIRST_MOVE": first_move,
        "LONGEST": max(*arguments, *map(solver.nnz_out, range(solver.n_out()))),
        "ARGUMENT_WORK": solver.sz_arg(),
        "RESULT_WORK": solver.sz_res(),
        "INTEGER_WORK": solver.sz_iw(),
        "WORK": solver.sz_w(),
    }
    return program("function.c", sizes, [compiled([solver], options)], libraries)


def compiled(functions: Sequence[ca.Function], options: Sequence[str]) -> Path:
    """A peer's functions, from CasADi's generator."""
    settings = {"casadi_int": "int", "with_export": False, "force_canonical": True}
    generator = ca.CodeGenerator("generated", settings)
    for function in functions:
        generator.add(function)
    code = generator.dump()
    code = re.sub(r"if \((res\[\d+\])!=0\) \1", r"(\1 ? \1 : unwanted)", code)
    files = {"generated.c": _PEER_PREAMBLE + straighten(code)}
    return compile_object("generated.c", files, TARGET, options)


def _in_c(value: object) -> str:
    return "{" + ", ".join(map(_in_c, value)) + "}" if isinstance(value, list) else str(value)
