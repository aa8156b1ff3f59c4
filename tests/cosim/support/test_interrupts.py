import contextlib
import signal
import subprocess
import sys

import pytest

from cosim.support.interrupts import interruptible, uninterrupted


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    """A job in the background starts with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("turned_into", [None, RuntimeError])
def test_a_swallowed_ctrl_c_still_ends_the_job(turned_into):
    with pytest.raises(KeyboardInterrupt), interruptible(), interruptible():
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        if turned_into:
            raise turned_into


def test_other_errors_pass():
    with pytest.raises(RuntimeError), interruptible():
        raise RuntimeError


def test_ctrl_c_waits_for_what_cannot_be_left_halfway():
    finished = []
    with pytest.raises(KeyboardInterrupt), uninterrupted():
        signal.raise_signal(signal.SIGINT)
        finished.append(True)
    assert finished


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot block a signal")
def test_a_process_that_is_still_starting_does_not_get_it():
    command = [sys.executable, "-c", "import signal; signal.raise_signal(signal.SIGINT)"]
    with uninterrupted():
        assert subprocess.run(command, check=False).returncode == 0
    assert subprocess.run(command, capture_output=True, check=False).returncode != 0
