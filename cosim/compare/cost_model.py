"""A smooth model of what driving costs, fitted to a run of the plant.

    rate = c · [D·v, D, D², (D·v)², −R·v, R, R², (R·v)², v, 1],   c ≥ 0

with D the driving and R the regenerating force in kN. One c serves while the battery is being
depleted, and one while its charge is sustained.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from cosim.results.energy import JOULES_PER_KWH
from cosim.simulation import Result
from fmu_export.symbols import Expr
from plant_fmus import chassis
from plant_fmus.chassis import CarInputs, CarParameters
from plant_fmus.prius import battery, engine
from plant_fmus.prius.ports import SUSTAINED_SOC

REGENERATION_LIMIT = 1.1 * battery.CHARGE_POWER / 1e3
"""kW at the wheels. Beyond it, and below REGENERATION_SPEED, the friction brakes join in."""
REGENERATION_SPEED = 2.5
TERMS = 10

_ELECTRIC_POWER = 26.0
"""kW at the wheels, just short of what starts the engine while the battery has charge."""
_ENGINE_WEIGHT = 1.0
_SUSTAINING_BELOW = SUSTAINED_SOC + 0.03
_RECHARGING_EFFICIENCY = 0.35
_LEAST_SAMPLES = 600


@dataclass(frozen=True)
class CostModel:
    coefficients: np.ndarray
    """One row for each sample of the fitted run, in kW of stored energy."""
    engine_avoidable: bool
    """The trip ends with charge to spare, so any fuel burnt is dearer than it need be."""


def terms(drive: Expr, regeneration: Expr, speed: Expr) -> list[Expr]:
    def losses(force: Expr) -> list[Expr]:
        return [force, force**2, (force * speed) ** 2]

    used, won = drive * speed, regeneration * speed
    return [used, *losses(drive), -won, *losses(regeneration), speed, 1 + 0 * speed]


def wheel_force(
    car: CarParameters, speed: Expr, acceleration: Expr, grade: Expr, wind: Expr
) -> Expr:
    load = chassis.loads(speed, CarInputs(0, grade, wind), car)
    return (car.mass + car.rotating_mass) * acceleration + load.climbing + load.drag + load.rolling


def rate(
    coefficients: list[Expr], engine_avoidable: bool, split: list[Expr], force: Expr, speed: Expr
) -> tuple[Expr, list[Expr]]:
    """The cost in kW of giving a force in N, and what must not be negative for it.

    ``split`` is the optimiser's to choose, from 0 up: D, R, and the kW that need the engine.
    """
    drive, regeneration, surplus = split
    cost = sum(c * x for c, x in zip(coefficients, terms(drive, regeneration, speed), strict=True))
    cost += (_ENGINE_WEIGHT if engine_avoidable else 1e-3) * surplus
    return cost, [
        drive - regeneration - force / 1e3,  # what is left over is friction braking
        REGENERATION_LIMIT - regeneration * speed,
        _ELECTRIC_POWER + surplus - drive * speed,
    ]


def fit(run: Result, wheel_radius: float) -> CostModel:
    """Fuel counts as the stored energy that it could have replaced."""
    speed, force = run["speed"], run["wheel_torque"] / wheel_radius / 1e3
    stored = np.gradient(run["electricity_used"], run["time"])
    power = (stored + _RECHARGING_EFFICIENCY * engine.HEATING_VALUE * run["fuel_rate"]) / 1e3
    regressors = np.column_stack(terms(np.maximum(force, 0), np.maximum(-force, 0), speed))
    usable = (speed > REGENERATION_SPEED) & (force * speed > -REGENERATION_LIMIT)
    sustaining = run["soc"] < _SUSTAINING_BELOW

    # A trip too slow to fit on is priced by its work at the wheels.
    coefficients = np.zeros_like(regressors)
    coefficients[:, 0] = 1
    for regime in (np.ones_like(sustaining), sustaining, ~sustaining):
        chosen = usable & regime
        if chosen.sum() >= _LEAST_SAMPLES:
            coefficients[regime] = nnls(regressors[chosen], power[chosen])[0]
    # Braking and driving at once must not look like a source of energy.
    coefficients[:, 4] = np.minimum(coefficients[:, 4], 0.99 * coefficients[:, 0])
    prices = run.scenario.prices
    fuel_price = prices.fuel * JOULES_PER_KWH / (_RECHARGING_EFFICIENCY * engine.HEATING_VALUE)
    return CostModel(coefficients, not sustaining.any() and fuel_price > prices.electricity)
