"""A recorded drive with the torque, force or acceleration command that caused it."""

from dataclasses import replace
from pathlib import Path

from cosim.calibration.options import LogOptions
from cosim.drives.labels import label
from cosim.drives.quantities import OWN_GRADE, OWN_SPEED, Quantity, words
from cosim.drives.recording import Recording, read_recording
from cosim.drives.table import listed
from fmu_export.errors import BadInput

_REVERSING = -15.0  # m/s; such samples are read, but not fitted
_TORQUE = words("torque trq tq drehmoment moment couple")
_FORCE = words("force effort kraft zugkraft")
_ASKED = words(
    "command commanded cmd request requested req demand dmd target desired setpoint soll"
)
_POWER = words("power pwr leistung")
_NOT_MEASURED = words("predicted estimated limit max min")
_ONE_PART = words("engine eng ice crank crankshaft motor generator brake steering front rear")
_NOT_THE_SUM = _NOT_MEASURED | _ONE_PART | words("left right fl fr rl rr")
_NOT_TRACTION = _NOT_THE_SUM | words("lateral normal vertical drag aero rolling load pedal")


class UnusableLog(BadInput):
    """A log that was read as a drive, but to which no car can be fitted."""

    def __init__(self, path: Path | str, problem: str, log: Recording) -> None:
        super().__init__(f"{path}: {problem}")
        self.problem, self.log = problem, log


_CAUSES = (
    # A torque that is neither asked for nor said to be at the wheels is mostly the engine's.
    Quantity(
        "wheel_torque",
        "torque",
        _TORQUE,
        qualified=words("wheel wheels whl axle"),
        never=_ASKED | _NOT_THE_SUM,
        si_name="wheel_torque",
    ),
    Quantity(
        "torque_command",
        "torque",
        _TORQUE,
        qualified=_ASKED,
        never=_NOT_THE_SUM | words("measured actual driver drivers"),
        preferred=words("wheel wheels whl axle"),
        si_name="torque_command",
    ),
    Quantity(
        "tractive_force",
        "force",
        _FORCE,
        qualified=words("tractive traction trac dyno wheel wheels longitudinal zugkraft"),
        never=_ASKED | _NOT_TRACTION,
        dispensable=True,
    ),
    Quantity(
        "force_command",
        "force",
        _FORCE,
        qualified=_ASKED,
        never=_NOT_TRACTION,
        si_name="force_command",
        dispensable=True,
    ),
    Quantity(
        "acceleration_command",
        "acceleration",
        words("acceleration accel acc a ax beschleunigung"),
        qualified=_ASKED,
        never=_NOT_MEASURED | _TORQUE | _FORCE | words("lateral lat lead pedal speed gap distance"),
        si_name="acceleration_command",
        dispensable=True,
    ),
)
_OTHERS = (
    Quantity("wind", "speed", words("wind headwind"), never=words("direction angle")),
    Quantity(
        "engine_power",
        "power",
        _POWER,
        words("engine eng ice"),
        _NOT_MEASURED,
        si_name="engine_power",
    ),
    Quantity(
        "motor_power", "power", _POWER, words("motor em"), _NOT_MEASURED, si_name="motor_power"
    ),
    Quantity(
        "fuel_rate",
        "fuel rate",
        words("fuel"),
        never=_NOT_MEASURED
        | words("used total level cut cost pressure temperature trim economy ratio"),
        preferred=words("rate flow"),
        si_name="fuel_rate",
    ),
    Quantity(
        "soc_rate",
        "charge rate",
        words("soc charge"),
        words("rate"),
        _NOT_MEASURED,
        si_name="soc_rate",
    ),
)
QUANTITIES = (OWN_SPEED, *_CAUSES, OWN_GRADE, *(replace(q, dispensable=True) for q in _OTHERS))


def read_log(path: Path, options: LogOptions) -> Recording:
    log = read_recording(path, options, QUANTITIES, least_speed=_REVERSING)
    if any(log.signals[q.name].any() for q in _CAUSES if q.name in log.signals):
        return log
    torques = [column for column in log.unused if label(column.name).words & _TORQUE]
    partial = [c for c in torques if c.holds or label(c.name).words & _ONE_PART]
    problem = (
        "The log shows nothing of what drove the car: the torque or the force at the wheels, with "
        "the brakes, or a commanded acceleration. "
    )
    if partial:
        problem += f"The torque of the engine or another single part, as in {listed(partial, 3)}, "
        problem += "cannot stand in for it. "
    if unsure := [column for column in torques if column not in partial]:
        problem += f"{listed(unsure, 3)} may be the engine's, and is not taken unasked. "
    if unsure or not partial:
        problem += (
            "Only if a column is one of those, name it with --wheel-torque-column, "
            "--torque-command-column, --tractive-force-column or --acceleration-command-column."
        )
    raise UnusableLog(path, problem.strip(), log)


def as_torques(log: Recording, wheel_radius: float) -> Recording:
    """The log with its forces as the torques that they are at this radius."""
    torques = {"wheel_torque": "tractive_force", "torque_command": "force_command"}
    found = {t: wheel_radius * log.signals[f] for t, f in torques.items() if f in log.signals}
    return replace(log, signals={n: x for n, x in log.signals.items() if n not in torques} | found)
