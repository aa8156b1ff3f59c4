"""The controller side in a process of its own. Its pipes carry the set-up and the record only."""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

import can

from cosim.hil.bus import Link, LoopbackBus, open_bus
from cosim.hil.controller_side import rehearse
from cosim.hil.lockstep import Record
from cosim.hil.pacing import run_controller
from cosim.hil.settings import Hil
from cosim.master import System
from fmu_export.errors import BadInput

_CHILD = "from cosim.hil.process import serve; serve()"


@contextlib.contextmanager
def controller_process(
    system: System, hil: Hil, bus: can.BusABC
) -> Iterator[Callable[[], Record | None]]:
    """Yields the function that ends it and gives its record, or None if it died on the way."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [sys.executable, "-P", "-c", _CHILD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
        ) as child,
    ):
        orders, replies = child.stdin, child.stdout
        assert orders and replies

        def finish() -> Record | None:
            orders.close()
            return _reply(replies)

        try:
            _tell(orders, (system, hil, getattr(bus, "port", 0)))
            if (port := _reply(replies)) is None:
                log.seek(0)
                cause = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise BadInput(f"the controller's process did not start: {cause}")
            if isinstance(bus, LoopbackBus):
                bus.connect(port)
            yield finish
        finally:
            child.kill()


def serve() -> None:
    """The child's side. It ends when its input closes, as it also does if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # drivers print
    system, hil, peer = pickle.load(sys.stdin.buffer)
    try:
        rehearse(system)
        with open_bus(hil, "controller") as bus:
            if isinstance(bus, LoopbackBus):
                bus.connect(peer)
            told = threading.Thread(target=os.read, args=(0, 1), daemon=True)
            told.start()
            _tell(replies, getattr(bus, "port", 0))
            record = run_controller(
                system,
                Link(bus),
                hil.faults,
                hil.patience,
                lambda _: not told.is_alive(),
                all_outputs=hil.all_outputs,
            )
        _tell(replies, record)
    except BadInput as error:
        _tell(replies, error)


def _tell(pipe: IO[bytes], what: object) -> None:
    with contextlib.suppress(OSError):  # the other process has gone
        pipe.write(pickle.dumps(what))
        pipe.flush()


def _reply(pipe: IO[bytes]) -> Any:
    try:
        reply = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        return None
    if isinstance(reply, BadInput):
        raise reply
    return reply
