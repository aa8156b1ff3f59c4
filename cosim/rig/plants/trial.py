"""Finds a plant's pedal map by driving it on a flat road in still air.

Only the speed is measured. The torque of a pedal is the one that would give the controller's
nominal car the same acceleration, so the map also makes up for an error in that car's mass.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cosim.master import FmuError, Forcing, Isolation, Member, Stepper, System, initialised
from cosim.master.isolation import echo
from cosim.rig.plants.commands import PEDALS
from cosim.scenario.plant import Pedals
from fmu_controller.pedals import SPEEDS
from fmu_controller.ports import SAMPLE_TIME
from fmu_export.errors import BadInput
from plant_fmus.chassis import AIR_DENSITY, GRAVITY

TRAVELS = 16
"""How many positions of each pedal are tried."""

# All are our choices; speeds are in m/s, accelerations in m/s² and times in s.
_EVENNESS = 0.25
"""Keeps a jump in the effect from drawing all the travels to itself."""
_WINDOW = 4
"""Samples over which the acceleration is taken, since the speed may be noisy."""
_MOVING = 0.3
_TOWN = 7.0
_BRAKING_FROM = 22.0
_LEAST_EFFECT = 0.3
_STEADY = 0.05
_BRISK = 0.3
_LONGEST_HOLD = 15.0
_LONGEST_DRIVE = 900.0
_HINT = (
    'Pedals go from 0 to 1: map one that goes to 100 with unit = "%", and set any gear or '
    "ignition input under [plant.parameters]"
)


@dataclass(frozen=True)
class NominalCar:
    mass: float
    wheel_radius: float
    drag_area: float
    rolling_resistance: float
    rolling_resistance_speed: float

    def torque(self, speed: np.ndarray, acceleration: np.ndarray) -> np.ndarray:
        """T = r·(m·a + ρ·C_d·A·v²/2 + m·g·μ(v))."""
        rolling = GRAVITY * (self.rolling_resistance + self.rolling_resistance_speed * speed)
        drag = AIR_DENSITY / 2 * self.drag_area * speed**2
        return self.wheel_radius * (self.mass * (acceleration + rolling) + drag)


@dataclass(frozen=True)
class Trial:
    pedals: Pedals
    response_time: float
    """s, from a step of the accelerator to 63 % of its acceleration."""


_TRIALS: dict[object, Trial] = {}


def trial_drive(plant: Member, controller_values: Mapping[str, float]) -> Trial:
    """Once for each plant, and in another process, since the plant may crash."""
    car = NominalCar(*(controller_values[name] for name in NominalCar.__annotations__))
    starts = dict(plant.starts)
    if port := plant.ports.get("initial_speed"):
        starts[port.variable] = -port.offset / port.gain
    key = plant.fmu.sha256, repr(starts), repr(plant.ports), plant.substeps, car
    if key not in _TRIALS:
        job = functools.partial(_measure, replace(plant, starts=starts), car)
        try:
            with contextlib.closing(Isolation()) as isolation:
                _TRIALS[key] = isolation.call(job, "midway")
        except BadInput as error:
            raise type(error)(
                f"in the trial drive that finds the pedal map, {error}\n"
                "A map under [plant.pedals] spares the plant this drive."
            ) from None
    return _TRIALS[key]


class _Drive:
    """The plant under a test driver's feet. ``speeds`` holds one value a sample."""

    def __init__(self, stepper: Stepper, pedals: np.ndarray) -> None:
        self._stepper, self._pedals = stepper, pedals
        self.speeds = [stepper.advance()["speed"]]

    @property
    def speed(self) -> float:
        return self.speeds[-1]

    def acceleration(self, seconds: float) -> float:
        """The mean over that much of the past."""
        samples = min(math.ceil(seconds / SAMPLE_TIME), len(self.speeds) - 1)
        return (self.speed - self.speeds[-1 - samples]) / (samples * SAMPLE_TIME)

    def hold(self, accelerator: float, brake: float, seconds: float = SAMPLE_TIME) -> None:
        for _ in range(math.ceil(seconds / SAMPLE_TIME)):
            if len(self.speeds) == self._pedals.shape[1]:
                raise FmuError(f"the plant did not settle within {_LONGEST_DRIVE:g} s")
            self._pedals[:, len(self.speeds)] = accelerator, brake
            self.speeds.append(self._stepper.advance()["speed"])

    def reach(self, speed: float) -> bool:
        """At full accelerator. False if the car is too near its top speed."""
        began = len(self.speeds)
        while self.speed < speed:
            self.hold(1, 0)
            pushing = (len(self.speeds) - began) * SAMPLE_TIME
            if pushing > _LONGEST_HOLD / 2 and self.acceleration(3) < 2 * _STEADY:
                return False
        return True

    def stop(self) -> None:
        """For a plant that starts at a speed of its own."""
        while self.speed > _MOVING:
            self.hold(0, 0.5)
            if len(self.speeds) * SAMPLE_TIME > _LONGEST_HOLD and self.acceleration(3) > -_STEADY:
                raise BadInput(f"the brake did not stop the car. {_HINT}.")

    def since(self, row: int) -> np.ndarray:
        """Pairs of speed and acceleration, wherever the car moved forwards."""
        speeds = np.array(self.speeds[row:])
        before, after = speeds[:-_WINDOW], speeds[_WINDOW:]
        pairs = np.column_stack([(before + after) / 2, (after - before) / (_WINDOW * SAMPLE_TIME)])
        return pairs[np.minimum(before, after) > _MOVING]


@contextlib.contextmanager
def _from_rest(plant: Member) -> Iterator[_Drive]:
    """A new instance each time, so that no battery runs down."""
    pedals = np.zeros((2, round(_LONGEST_DRIVE / SAMPLE_TIME)))
    speed = f"{plant.name}.speed"
    forcings = [Forcing(f"{plant.name}.{n}", row) for n, row in zip(PEDALS, pedals, strict=True)]
    forcings += [
        Forcing(f"{plant.name}.{name}", 0.0)
        for name in ("grade", "wind_speed")
        if name in plant.ports
    ]
    system = System(
        [plant], record={"speed": speed}, forcings=forcings, finite=[speed], step=SAMPLE_TIME
    )
    with initialised(system, pedals.shape[1], echo=echo) as stepper:
        drive = _Drive(stepper, pedals)
        drive.stop()
        yield drive


def _measure(plant: Member, car: NominalCar) -> Trial:
    response = _response_time(plant)
    sweep = functools.cache(functools.partial(_sweep, plant, response, car))
    coast = _down_to_rest(sweep(0.0))

    def above_coasting(travel: float) -> float:
        return float(np.interp(_TOWN, *sweep(travel)) - np.interp(_TOWN, *sweep(0.0)))

    def driving(share: float, speed: np.ndarray, torque: np.ndarray) -> np.ndarray:
        """Beyond the measured speeds, creep and engine braking fade with the pedal's share."""
        rest = torque - (1 - share) * np.interp(speed, *coast)
        return np.interp(SPEEDS, speed, rest) + (1 - share) * np.interp(SPEEDS, *coast)

    least = _LEAST_EFFECT * car.mass * car.wheel_radius
    accelerator, effects = _explored(above_coasting, least, "accelerator")
    rows = [driving(e / effects[-1], *sweep(a)) for a, e in zip(accelerator, effects, strict=True)]
    brake, braking = _explored(
        functools.partial(_braking, plant, response, car, coast), least, "brake"
    )
    pedals = Pedals(
        speeds=list(SPEEDS),
        accelerator=accelerator,
        accelerator_torque=np.maximum.accumulate(rows).T.round().tolist(),
        brake=brake,
        brake_torque=braking.round().tolist(),
    )
    return Trial(pedals, response)


def _down_to_rest(curve: np.ndarray) -> np.ndarray:
    """Creep is strongest at rest, where nothing can be measured: its line is continued there."""
    slow = curve[:, curve[0] < SPEEDS[1]]
    if slow.shape[1] < 3 or curve[0, 0] == 0:
        return curve
    return np.insert(curve, 0, [0, np.polyfit(slow[0], slow[1], 1)[1]], axis=1)


def _explored(
    effect: Callable[[float], float], least: float, pedal: str
) -> tuple[list[float], np.ndarray]:
    """Travels and their effects. Each new travel halves the interval that is least known.

    That is judged by the effect's square root, which finds the end of dead travel and is finest
    at the light loads where a car spends its time.
    """
    found = {0.0: 0.0, 1.0: effect(1.0)}
    if found[1.0] < least:
        raise BadInput(f"the full {pedal} had hardly any effect. {_HINT}.")
    while True:
        travels = sorted(found)
        effects = np.maximum.accumulate([found[travel] for travel in travels])
        if len(travels) == TRAVELS:
            return travels, effects
        index = np.argmax(np.diff(np.sqrt(effects)) * np.diff(travels) ** _EVENNESS)
        middle = (travels[index] + travels[index + 1]) / 2
        found[middle] = effect(middle)


def _response_time(plant: Member) -> float:
    with _from_rest(plant) as drive:
        drive.hold(0, 0, 2)
        began = len(drive.speeds)
        drive.hold(1, 0, 8)
        acceleration = np.diff(drive.speeds[began:]) / SAMPLE_TIME
        if drive.speed < -_MOVING:
            raise BadInput("the accelerator drove the car backwards; map its speed with scale = -1")
        if acceleration.max() < _LEAST_EFFECT:
            raise BadInput(f"the full accelerator hardly moved the car. {_HINT}.")
    return SAMPLE_TIME * (1 + int(np.argmax(acceleration >= 0.63 * acceleration.max())))


def _sweep(plant: Member, response: float, car: NominalCar, travel: float) -> np.ndarray:
    """Speeds and torques at one travel. Where it is too little, a full push brings the speed."""
    found = [np.empty((0, 2))]
    with _from_rest(plant) as drive:
        for station in SPEEDS:
            if station and drive.speed > station:
                continue
            if not drive.reach(station):
                break
            drive.hold(travel, 0, (7 if station else 3.5) * response)
            settled = len(drive.speeds)
            drive.hold(travel, 0, 1)
            while drive.speed < SPEEDS[-1] and _still_telling(drive, settled):
                drive.hold(travel, 0, 0.5)
            found.append(drive.since(settled))
    speed, acceleration = np.concatenate(found).T
    if not len(speed):
        raise BadInput(f"the car stopped at once with the accelerator at {travel:.0%}. {_HINT}.")
    torque = car.torque(speed, acceleration)
    speed = np.maximum(speed - acceleration * (response - SAMPLE_TIME), 0)  # when it was asked for
    band = np.floor(4 * np.sqrt(speed))  # the median of each passes over gear changes
    medians = [[np.median(x[band == b]) for x in (speed, torque)] for b in np.unique(band)]
    return np.array(medians).T


def _still_telling(drive: _Drive, settled: int) -> bool:
    """The speed sweeps on by itself: briskly upwards, or at all where creep acts."""
    if (len(drive.speeds) - settled) * SAMPLE_TIME > _LONGEST_HOLD:
        return False
    rate = drive.acceleration(0.5)
    return rate > _BRISK or (0 < drive.speed < SPEEDS[3] and abs(rate) > _STEADY)


def _braking(
    plant: Member, response: float, car: NominalCar, coast: np.ndarray, travel: float
) -> float:
    """The torque beyond that of coasting, once it has built up or just before the car stops."""
    with _from_rest(plant) as drive:
        drive.reach(_BRAKING_FROM)
        drive.hold(0, 0, 4 * response)
        began = len(drive.speeds)
        drive.hold(0, travel, 5 * response + 1)
        speed, acceleration = drive.since(began)[-5:].T
    torque = np.interp(speed, *coast) - car.torque(speed, acceleration)
    return float(np.median(torque)) if len(torque) else 0.0
