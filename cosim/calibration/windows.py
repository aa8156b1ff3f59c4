"""A log as means over short windows, in which the noise of the speed no longer hides its slope."""

from functools import lru_cache

import numpy as np
from scipy.ndimage import binary_opening
from scipy.signal import lfilter

from cosim.drives.recording import Recording
from cosim.drives.timeline import usual_step
from fmu_controller.ports import SAMPLE_TIME

MOVING = 1.0  # m/s; below this, brakes and friction hold the car and the model does not apply
_WINDOW = 1.0  # s between windows; each is a triangle twice as wide
_FINEST_STEP = 0.02  # s
_SETTLING = 3.0  # s until the actuator's state is known, at the start and after a hole


class Windows:
    """The equation of motion is linear in its terms, so it holds exactly for their means."""

    def __init__(self, log: Recording, command_name: str = "torque_command") -> None:
        self.logged_step = float(np.median(np.diff(log.time)))
        # A controller holds its command until the next sample. A slower log has only glimpses,
        # and drawing the same straight lines through speed and torque blurs both alike.
        self.holds_command = self.logged_step < 1.05 * SAMPLE_TIME
        self.step = max(_FINEST_STEP, self.logged_step) if self.holds_command else SAMPLE_TIME
        grid = np.arange(int(log.time[-1] / self.step + 1e-6) + 1) * self.step
        self._count = max(1, round(_WINDOW / self.step))
        box = np.full(self._count, 1 / self._count)
        self._kernel = np.convolve(box, box)

        sampled = {name: np.interp(grid, log.time, values) for name, values in log.signals.items()}
        steps = {name: _midpoints(values) for name, values in sampled.items()}
        speed, grade = steps["speed"], steps.get("grade", np.zeros(len(grid) - 1))
        cosine = 1 / np.sqrt(1 + grade**2)
        air_speed = speed + steps.get("wind", 0.0)

        self.time = self.mean(_midpoints(grid))
        self.acceleration = self.mean(np.diff(sampled["speed"]) / self.step)
        self.speed, self.grade = self.mean(speed), self.mean(grade)
        self.sine, self.cosine = self.mean(grade * cosine), self.mean(cosine)
        self.speed_squared = self.mean(speed**2)
        self.air_speed_squared = self.mean(air_speed * np.abs(air_speed))
        slow = np.minimum(sampled["speed"][1:], sampled["speed"][:-1]) < MOVING
        self.usable = self.mean(slow | _unrecorded(log.time, grid[1:])) == 0

        self.wheel_torque = self.mean(steps["wheel_torque"]) if "wheel_torque" in steps else None
        command = sampled.get(command_name)
        if command is not None:
            command = command[:-1] if self.holds_command else _midpoints(command)
        self._command = command
        self.response = lru_cache(maxsize=4)(self._response)

    @property
    def has_command(self) -> bool:
        return self._command is not None

    def mean(self, steps: np.ndarray) -> np.ndarray:
        if len(steps) < len(self._kernel):
            return np.empty(0)
        views = np.lib.stride_tricks.sliding_window_view(steps, len(self._kernel))
        return views[:: self._count] @ self._kernel

    def idle(self) -> np.ndarray:
        """Where the command has long been exactly zero, as it is while a cruise control is off."""
        assert self._command is not None
        count = round(_SETTLING / self.step) | 1
        silent = binary_opening(self._command == 0, np.ones(count, dtype=bool))
        settling = np.convolve(silent, np.ones(count))[: len(silent)] > 0
        return self.mean(settling) > 0

    def _response(self, lag: float, delay: float) -> np.ndarray:
        """τ·dy/dt = command(t − θ) − y, solved exactly over each step; else the measured torque."""
        command = self._command
        if command is None:
            assert self.wheel_torque is not None
            return self.wheel_torque
        # Within a step, the delayed command changes from one sample to the next.
        whole, share = divmod(delay / self.step, 1)
        padded = np.append(np.full(int(whole) + 1, command[0]), command)
        earlier, later = padded[: len(command)], padded[1 : len(command) + 1]
        left, left_of_later = np.exp(-np.array([1, 1 - share]) * self.step / lag)
        gained = (left_of_later - left) * earlier + (1 - left_of_later) * later
        at_end, _ = lfilter([1], [1, -left], gained, zi=left * command[:1])
        change = np.diff(at_end, prepend=command[0])
        return self.mean(share * earlier + (1 - share) * later - lag * change / self.step)


def _midpoints(samples: np.ndarray) -> np.ndarray:
    return (samples[1:] + samples[:-1]) / 2


def _unrecorded(time: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Where the reader drew a straight line, and until the actuator has settled after that."""
    holes = np.flatnonzero(np.diff(time) > max(0.5, 2.5 * usual_step(time)))
    starts, ends = np.append(0.0, time[holes]), np.append(0.0, time[holes + 1]) + _SETTLING
    return grid <= ends[np.searchsorted(starts, grid) - 1]
