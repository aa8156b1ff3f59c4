"""Runs a system in a process of its own, so that an FMU that crashes costs only the rest of it.

The two processes share the table of signals as a mapped file. Whatever the FMUs log or print
goes to a file as it happens.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cosim.master.instance import LOG_LINES, FmuError, with_log
from cosim.master.library import library
from cosim.master.running import Progress, fill
from cosim.master.system import System
from cosim.master.trace import Trace, filled_rows, row_count, storage_size, trace_of
from fmu_export.errors import BadInput
from fmu_export.packaging.files import write_atomically

T = TypeVar("T")

_POLL = 0.002
_BETWEEN_REPORTS = 0.1
_BETWEEN_LOOKS_AT_THE_PARENT = 0.2
_CHILD = "from cosim.master.isolation import serve; serve()"


def run_isolated(system: System, duration: float, progress: Progress | None = None) -> Trace:
    """As ``run_system``, for about a second more."""
    with contextlib.closing(Isolation()) as isolation:
        return isolation.run(system, duration, progress)


class Isolation:
    """One process for many runs. It starts with the first, and anew after one that fails."""

    def __init__(self) -> None:
        self._cleanup = contextlib.ExitStack()
        self._process: tuple[subprocess.Popen, Path] | None = None

    def run(self, system: System, duration: float, progress: Progress | None = None) -> Trace:
        rows = row_count(system, duration)
        with _temporary_folder() as folder:
            shared = np.memmap(folder / "table", float, "w+", shape=storage_size(system, rows))

            def report(table: np.ndarray) -> None:
                if progress:
                    progress(_now(system, table), (rows - 1) * system.step)

            job = partial(_fill_file, system, folder / "table", rows)
            outcome = self._outcome(job, folder, partial(report, shared))
            storage = np.array(shared)
            del shared  # Windows cannot remove a mapped file
        if isinstance(outcome, _Crash):
            if not filled_rows(storage):
                raise FmuError(outcome.message("while it started"))
            outcome = {}, outcome.message(f"at {_now(system, storage):g} s")
        trace = trace_of(system, storage, rows, *outcome)
        if outcome[1]:
            self.close()
        elif progress and len(trace.time) < rows:  # the system's ``until`` was met
            progress(trace.time[-1], trace.time[-1])
        return trace

    def call(self, job: Callable[[], T], when: str, who: str = "an FMU") -> T:
        """The result of any function that can be pickled. ``who`` and ``when`` word a crash."""
        with _temporary_folder() as folder:
            outcome = self._outcome(job, folder, lambda: None)
        if isinstance(outcome, _Crash):
            raise FmuError(outcome.message(when, who))
        return outcome

    def _outcome(self, job: Callable[[], Any], folder: Path, report: Callable[[], None]) -> Any:
        """What the job returns, or a _Crash. Its BadInput is raised here."""
        child, log = self._process = self._process or self._start()
        logged = log.stat().st_size
        (folder / "job").write_bytes(pickle.dumps(job))
        for _ in _waiting(child, folder):
            report()
        if (folder / "outcome").exists():
            outcome = pickle.loads((folder / "outcome").read_bytes())
        else:
            outcome = _Crash(child.returncode, _log_end(log, logged))
        if isinstance(outcome, BadInput | _Crash):
            self.close()
        if isinstance(outcome, BadInput):
            raise outcome
        return outcome

    def close(self) -> None:
        self._cleanup.close()
        self._process = None

    def _start(self) -> tuple[subprocess.Popen, Path]:
        library()  # built here, where an error is reported as usual
        folder = self._cleanup.enter_context(_temporary_folder())
        log = folder / "log"
        # A child that is killed or crashes cannot remove its own temporary files.
        own = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "TMPDIR": str(folder)}
        with log.open("wb") as file:
            child = subprocess.Popen(
                [sys.executable, "-P", "-c", _CHILD, str(os.getpid())],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=file,
                stderr=file,
                env=os.environ | own,
            )
        self._cleanup.enter_context(child)
        self._cleanup.callback(child.kill)
        return child, log


def serve() -> None:
    """The child's side. Each line of its input names the folder of a job."""
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[int(sys.argv[1])], daemon=True).start()
    for line in sys.stdin.buffer:
        folder = Path(os.fsdecode(line.removesuffix(b"\n")))
        outcome: object
        try:
            outcome = pickle.loads((folder / "job").read_bytes())()
        except BadInput as error:
            outcome = error
        write_atomically(folder / "outcome", pickle.dumps(outcome))


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its child, whose job may be long or may hang."""
    while os.getppid() == parent:
        time.sleep(_BETWEEN_LOOKS_AT_THE_PARENT)
    os._exit(1)


def _fill_file(system: System, table: Path, rows: int) -> object:
    return fill(system, np.memmap(table, float, "r+"), rows, echo=echo)


def _waiting(child: subprocess.Popen, folder: Path) -> Iterator[None]:
    """Hands over the run. Yields now and then, and once more when it has ended or crashed."""
    assert child.stdin
    with contextlib.suppress(OSError):  # a child that is gone is found out below
        child.stdin.write(os.fsencode(folder) + b"\n")
    reported = time.monotonic()
    while child.poll() is None and not (folder / "outcome").exists():
        time.sleep(_POLL)
        if time.monotonic() - reported >= _BETWEEN_REPORTS:
            reported = time.monotonic()
            yield
    yield


@contextlib.contextmanager
def _temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ecoacc-", ignore_cleanup_errors=True) as name:
        yield Path(name)


def echo(line: str) -> None:
    """Within a job, keeps a line of an FMU's log for the message about a crash."""
    os.write(2, f"{line}\n".encode())


def _now(system: System, storage: np.ndarray) -> float:
    return max(filled_rows(storage) - 1, 0) * system.step


@dataclass(frozen=True)
class _Crash:
    code: int
    log: Sequence[str]

    def message(self, when: str, who: str = "an FMU") -> str:
        cause = signal.strsignal(-self.code) if self.code < 0 else f"exit status {self.code}"
        return with_log(f"{who} crashed {when} ({cause})", self.log)


def _log_end(log: Path, start: int) -> Sequence[str]:
    with log.open("rb") as file:
        file.seek(start)
        return deque((line.decode(errors="replace").rstrip()[:1000] for line in file), LOG_LINES)
