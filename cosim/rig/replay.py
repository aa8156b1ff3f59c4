"""What every test driver in the controller's place needs: a speed trace, and a willing car."""

import numpy as np

from cosim.master import Forcing
from cosim.scenario import Scenario
from fmu_controller.ports import SAMPLE_TIME
from plant_fmus import driver

_COMMAND_AGE = 1.5 * SAMPLE_TIME
"""A command is published one sample late and then held for another."""
_HANDICAPS = {"actuator_delay", "friction_brakes"}


def unhampered(scenario: Scenario) -> Scenario:
    """With a built-in car that has no dead time, and brakes that hold, as these drivers expect."""
    plant = scenario.plant
    if plant.file:
        return scenario
    kept = {name: value for name, value in plant.parameters.items() if name not in _HANDICAPS}
    return scenario.model_copy(update={"plant": plant.model_copy(update={"parameters": kept})})


def held_reference(time: np.ndarray, speed: np.ndarray, duration: float) -> driver.Reference:
    """The trace, which keeps its last speed until after ``duration``."""
    end = max(duration, time[-1]) + 1
    return driver.reference(np.append(time, end), np.append(speed, speed[-1]), SAMPLE_TIME)


def replay_forcings(wanted: driver.Reference) -> list[Forcing]:
    """The inputs ``wanted_…``. Acceleration and jerk are those of when the command will act."""
    grid = np.arange(len(wanted.speed)) * SAMPLE_TIME
    ahead = {"acceleration": _COMMAND_AGE, "jerk": _COMMAND_AGE}
    return [
        Forcing(f"controller.wanted_{name}", np.interp(grid + ahead.get(name, 0.0), grid, values))
        for name, values in vars(wanted).items()
    ]
