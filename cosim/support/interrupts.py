"""Ctrl-C around code that would lose it, or that cannot be left halfway."""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from multiprocessing import resource_tracker
from types import FrameType


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """Ends in KeyboardInterrupt if Ctrl-C was pressed within.

    IPOPT swallows that exception and returns its last iterate, and a Python FMU turns it into a
    failure of its own. Either would then be saved as a result.
    """
    usual, pressed = signal.getsignal(signal.SIGINT), False
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def note(number: int, frame: FrameType | None) -> None:
        nonlocal pressed
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            pressed = True
            raise

    signal.signal(signal.SIGINT, note)
    try:
        yield
    except Exception:
        if not pressed:
            raise
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        raise KeyboardInterrupt


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C waits until the end. Except on Windows, processes started within never get it."""
    usual, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    with contextlib.ExitStack() as stack:
        signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
        stack.callback(signal.signal, signal.SIGINT, usual)
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # starting it unblocks the signal
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if pressed:
        usual(signal.SIGINT, None)
