"""Runs scenarios on Dask, a few at a time, and hands back each outcome as it arrives."""

import contextlib
import itertools
import json
import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, KilledWorker, LocalCluster
from distributed.client import ClosedClientError
from distributed.comm import CommClosedError

from cosim.campaign.outcome import Outcome
from cosim.campaign.shipping import OtherVersion, Shipment, perform
from cosim.support.interrupts import uninterrupted
from fmu_export.errors import BadInput

CONNECTING = 10.0
WORKERLESS = 120.0
"""s: how long a campaign waits while the scheduler has no worker."""
_LOOPBACK = "127.0.0.1"
_TASKS_PER_THREAD = 3
# A task costs Dask about a tenth of a usual run, so quick runs share one of this many seconds.
_TASK_TIME = 0.7
_MOST_IN_A_TASK = 8
_POLL = 2.0
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
"""A terminal sends it to the workers too, where it would look like a run that crashed."""
_RESUME = "The finished runs are stored, and the same command resumes."
_GONE = f"the scheduler has gone. {_RESUME}"

# The local scheduler lives in the client's process, so its histories are kept short.
_CONFIGURATION = {
    "distributed.admin.low-level-log-length": 50,
    "distributed.admin.system-monitor.log-length": 50,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
}


@contextlib.contextmanager
def connected(scheduler: str | None, workers: int | None, most: int) -> Iterator[Client]:
    """A client of that scheduler, or of a new cluster on loopback with up to ``most`` workers."""
    with dask.config.set(_CONFIGURATION), contextlib.ExitStack() as stack:
        # A lost scheduler gets one message of ours, and not the client's tracebacks as well.
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        if scheduler is None:
            with uninterrupted():
                cluster = _local_cluster(min(workers or CPU_COUNT, most))
                stack.callback(cluster.close)
                stack.callback((client := Client(cluster, set_as_default=False)).close)
            yield client
            return
        try:
            client = Client(scheduler, timeout=CONNECTING, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise BadInput(f"cannot reach a Dask scheduler at {scheduler!r}: {error}") from None
        yield stack.enter_context(contextlib.closing(client))


def _local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
        memory_limit=0,
        preload=[_IGNORE_CTRL_C],
        silence_logs=logging.CRITICAL,
    )


def outcomes(
    client: Client,
    shipment: Shipment,
    runs: Iterable[int],
    scenario_of: Callable[[int], dict[str, Any]],
) -> Iterator[tuple[int, Outcome]]:
    def arguments(task: list[int]) -> tuple[Any, ...]:
        # As text, because Dask would search every number of the data for a task.
        return json.dumps([scenario_of(run) for run in task]), shipment.guids, shipment.places

    for run, outcome in results(client, shipment, runs, perform, arguments):
        yield run, outcome or Outcome(failure="the workers that ran it died")


def results(
    client: Client,
    shipment: Shipment,
    runs: Iterable[int],
    function: Callable[..., list[Any]],
    arguments: Callable[[list[int]], tuple[Any, ...]],
) -> Iterator[tuple[int, Any]]:
    """Each run once, or None for it. ``function`` gives a result for each run of a task.

    Dask repeats the work of a worker that dies, up to its own limit. It blames every task that
    the worker held, so the runs of those are tried again alone.
    """
    try:
        client.register_plugin(shipment)
    except Exception as error:  # whatever the scheduler or a worker raised
        raise BadInput(
            f"the cluster refused the FMUs ({error}); its scheduler and workers need "
            "this version of ecoacc, with the extra 'campaign'"
        ) from None

    def submit(task: list[int]) -> Any:
        try:
            return client.submit(function, *arguments(task), key=f"run-{uuid.uuid4().hex}")
        except ClosedClientError:
            raise BadInput(_GONE) from None

    suspects = []
    for run, outcome in _stream(client, iter(runs), submit):
        if outcome is None:
            suspects.append(run)
        else:
            yield run, outcome
    for suspect in suspects:
        yield from _stream(client, iter([suspect]), submit)


def _stream(
    client: Client, runs: Iterator[int], submit: Callable[[list[int]], Any]
) -> Iterator[tuple[int, Any]]:
    flying: dict[Any, list[int]] = {}
    arrived = threading.Event()
    began, finished = time.monotonic(), 0
    threads, counted, last_staffed = 0, -_POLL, time.monotonic()
    while True:
        if (now := time.monotonic()) - counted >= _POLL:
            threads, counted = _threads(client), now
            last_staffed = now if threads else last_staffed
            if now - last_staffed > WORKERLESS:
                raise BadInput(f"the scheduler has had no worker for {WORKERLESS:g} s. {_RESUME}")
        size = _task_size(finished, (now - began) * threads)
        while len(flying) < _TASKS_PER_THREAD * max(threads, 1):
            if not (task := list(itertools.islice(runs, size))):
                break
            flying[future := submit(task)] = task
            future.add_done_callback(lambda _: arrived.set())
        if not flying:
            return
        arrived.wait(_POLL)
        arrived.clear()
        for future in [future for future in flying if future.done()]:
            task = flying.pop(future)
            finished += len(task)
            yield from itertools.zip_longest(task, _result(future))


def _task_size(finished: int, thread_seconds: float) -> int:
    return min(max(int(_TASK_TIME * finished / max(thread_seconds, _POLL)), 1), _MOST_IN_A_TASK)


def _threads(client: Client) -> int:
    try:
        return sum(client.nthreads().values())
    except (OSError, RuntimeError, AttributeError):
        raise BadInput(_GONE) from None


def _result(future: Any) -> list[Any]:
    """Empty if Dask gave the task up."""
    try:
        return future.result()
    except KilledWorker:
        return []
    except OtherVersion as error:
        raise BadInput(
            f"a worker's ecoacc makes another {error} FMU than this one; "
            "install the same versions of ecoacc and CasADi on both"
        ) from None
    except (CancelledError, CommClosedError):
        raise BadInput(_GONE) from None
    except (OSError, MemoryError, ImportError) as error:  # the worker's trouble, not the run's
        raise BadInput(f"a worker cannot run: {error!r}. {_RESUME}") from None
