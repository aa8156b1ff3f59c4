"""What a watt at the wheels costs, from the adapted models of fuel and charge.

    P_e = PR·P,  P_m = (1 − PR)·P,  cost rate = C_f·ṁ_f(P_e) − C_e·dSOC/dt(P_m)

These are the paper's (2) to (5). Costs are in tenths of a cent, which keeps them near 1.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.sensing.observation import Observation
from fmu_export.symbols import Expr, all_of

TOWN_SPEED = 10.0  # m/s: typical; here the paper's cost per metre equals that per second
_ROUNDING = 0.6  # W/kg over which a corner of the cost is rounded, since a kink costs an iteration
LOSS_SPEED = 2.5  # m/s, v₀: a machine loses power with torque even at rest, as if this fast
_MOSTLY_ELECTRIC = 0.3  # above this power ratio the engine runs often anyway


@dataclass(frozen=True)
class Prices:
    """Weighted coefficients of the cost rate, for a power per mass w = (a + load)·(v + v₀)."""

    linear: Expr
    quadratic: Expr
    braking: Expr
    regeneration: Expr
    """Below this power the friction brakes join in."""
    electric: Expr
    """Above this power the engine would start."""
    excess: Expr
    """The weight on the squared excess over either, a parabola that is true at 1 W/kg."""
    credited: Expr
    """The linear price, where it goes to kinetic and potential energy that is credited back."""


def price_energy(now: Observation, yielding: Expr, speed: Expr, p: Parameters) -> Prices:
    """``yielding``: the speed may give way to keep the engine off, as the set speed may not."""
    model = now.model
    mass = p.mass / model.gain
    fuel = p.fuel_price
    charge = p.electricity_price * p.battery_energy / 3.6e6  # the price is per kWh
    engine, motor = model.power_ratio * mass, (1 - model.power_ratio) * mass
    linear = fuel * model.alpha[1] * engine - charge * model.gamma[1] * motor
    quadratic = fuel * model.alpha[2] * engine**2 - charge * model.gamma[2] * motor**2
    fuel_dearer = fuel * model.alpha[1] > -charge * model.gamma[1]

    per_metre = TOWN_SPEED / ca.fmax(speed, TOWN_SPEED / 2)
    weight = p.weight_energy * 1e3 * ca.if_else(p.long_horizon, 1, per_metre)
    credited = p.long_horizon * weight * linear
    metered = now.measured.powertrain.soc_rate != 0
    avoidable = all_of(
        p.long_horizon, yielding, metered, model.power_ratio < _MOSTLY_ELECTRIC, fuel_dearer
    )
    return Prices(
        linear=weight * linear - credited,
        quadratic=weight * quadratic,
        braking=p.braking_loss * credited,
        regeneration=-p.regeneration_power / mass,
        electric=ca.if_else(avoidable, p.electric_power / mass, 1e6),
        excess=credited,
        credited=credited,
    )


@dataclass(frozen=True)
class EnergyTerm:
    """duration·(linear·w + quadratic·w² + braking·max(−w, 0)), with the corner rounded."""

    argument: Expr
    duration: Expr
    prices: Prices

    def _magnitude(self) -> Expr:
        return ca.sqrt(self.argument**2 + _ROUNDING**2)

    def cost(self) -> Expr:
        power, price = self.argument, self.prices
        braking = price.braking / 2 * (self._magnitude() - power)
        return self.duration * (price.linear * power + price.quadratic * power**2 + braking)

    def slope(self) -> Expr:
        power, price = self.argument, self.prices
        corner = 0.5 * price.braking * self.duration
        rising = 2 * price.quadratic * self.duration + corner * (1 / self._magnitude())
        return self.duration * price.linear - corner + rising * power

    def curvature(self) -> Expr:
        corner = 0.5 * self.prices.braking * self.duration * _ROUNDING**2
        return 2 * self.prices.quadratic * self.duration + corner * (1 / self._magnitude()) ** 3
