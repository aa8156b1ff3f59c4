"""Instruction counts from callgrind: of each sample, and a bound on any sample."""

import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.solvers.contest import Run
from benchmarks.solvers.ours import fmu_folder, fmu_program
from benchmarks.solvers.programs import STEP_FLAGS, TARGET, Program
from fmu_export.packaging.compiler import compile_object, fmi_headers

TOOLS = ("valgrind", "objdump")

# Our allowance for the longest path through a function of the C library, such as exp.
_LIBRARY_CALL = 500
_BY_ADDRESS = ("--dump-instr=yes", "--dump-line=no", "--compress-pos=no")
# How fmu_export.codegen.c_code enters a loop or a branch, and how it leaves a loop early.
_ENTRY, _EXIT = re.compile(r"if \((.*)\) \{$", re.M), re.compile(r"if \((.*)\) break;$", re.M)


def counts(program: Program, rows: np.ndarray, wanted: Sequence[int]) -> np.ndarray:
    """All rows are solved, and the wanted ones counted."""
    profile = _profile(program, rows, wanted, "--dump-after=counted", "--combine-dumps=yes")
    return np.array(re.findall(r"^summary: (\d+)", profile, re.M)[: len(wanted)], dtype=int)


def counts_of_fmu(run: Run, solves: np.ndarray) -> np.ndarray:
    """The FMU steps through each drive as far as the last of these solves in it."""
    places, drives = run.places[solves], np.cumsum(run.rows[:, 0])
    needed = np.zeros(len(run.rows), dtype=bool)
    for place in places:
        needed[: place + 1] |= drives[: place + 1] == drives[place]
    return counts(run.program, run.rows[needed], list(np.cumsum(needed)[places] - 1))


def upper_bound(first_row: np.ndarray) -> int:
    """No successful ``fmi2DoStep`` executes more.

    Every loop of the equations has a fixed limit. This builds the FMU's sources with every branch
    entered and no loop left early, so that each runs to its limit whatever the data. The
    compiler may still have made jumps of its own, so each instruction of a function is counted
    at least once for every call of it.
    """
    return max(_bound(first_row, options) for options in STEP_FLAGS)


def _bound(first_row: np.ndarray, options: Sequence[str]) -> int:
    files = {path.name: path.read_text() for path in (fmu_folder() / "sources").iterdir()}
    names = sorted(name for name in files if name.endswith(".c"))
    files |= {name: forced(files[name]) for name in names if name.endswith("_equations.c")}
    program = fmu_program(
        [compile_object(name, files | fmi_headers(), TARGET, options) for name in names]
    )
    profile = _profile(program, first_row[np.newaxis], [0], *_BY_ADDRESS)
    own, elsewhere, library_calls = _executed(profile, program.path)
    total = elsewhere + library_calls * _LIBRARY_CALL
    for addresses in _functions(program.path):
        total += sum(max(own[address], own[addresses[0]]) for address in addresses)
    return total


def forced(code: str) -> str:
    """The flag is volatile, so that the compiler keeps each test and each body as it was."""
    changed, entries = _ENTRY.subn(r"if ((\1) | forced) {", code)
    changed, exits = _EXIT.subn(r"if ((\1) & !forced) break;", changed)
    if not 0 < entries == exits == code.count("for (") == code.count("if (") / 2:
        raise RuntimeError("The generated branches have an unknown layout")
    return "static volatile int forced = 1;\n" + changed


def _profile(program: Program, rows: np.ndarray, wanted: Sequence[int], *options: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "profile")
        tool = ["valgrind", "--quiet", "--tool=callgrind", f"--callgrind-out-file={file}"]
        shape = ["--toggle-collect=counted", "--compress-strings=no"]
        program.replay(rows, passes=1, under=[*tool, *shape, *options], counted=wanted)
        return file.read_text()


def _executed(profile: str, binary: Path) -> tuple[Counter[int], int, int]:
    """The count at each address of the binary, the count elsewhere, and the calls out of it."""
    own: Counter[int] = Counter()
    elsewhere = calls_out = 0
    inside = leaving = False
    lines = iter(profile.splitlines())
    for line in lines:
        key, _, value = line.partition("=")
        if key == "ob":
            inside = Path(value).resolve() == binary.resolve()
        elif key == "cob":
            leaving = inside and Path(value).resolve() != binary.resolve()
        elif key == "calls":
            calls_out += leaving * int(value.split()[0])
            leaving = False
            next(lines)  # the cost inside the call, which is listed again under the callee
        elif line.startswith("0x"):
            address, count = line.split()
            if inside:
                own[int(address, 16)] += int(count)
            else:
                elsewhere += int(count)
    total = re.search(r"^totals: (\d+)", profile, re.M)
    if not total or int(total[1]) != own.total() + elsewhere:
        raise RuntimeError("Callgrind's profile has an unknown layout")
    return own, elsewhere, calls_out


def _functions(binary: Path) -> list[list[int]]:
    """The addresses of each function's instructions."""
    command = ["objdump", "--disassemble", "--no-show-raw-insn", str(binary)]
    listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [
        [int(address, 16) for address in re.findall(r"^ +([0-9a-f]+):", body, re.M)]
        for body in re.split(r"^[0-9a-f]+ <.*>:$", listing, flags=re.M)[1:]
    ]
