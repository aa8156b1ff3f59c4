"""What a trip used and cost, from whichever energy signals the plant gives."""

from collections.abc import Mapping

import numpy as np

from cosim.scenario.schema import Prices

JOULES_PER_KWH = 3.6e6
_HIGHEST_CHARGE = 1.05
UNITS = {"fuel_used": "kg", "electricity_used": "J", "energy_cost": "USD"}

Signals = Mapping[str, np.ndarray]


def energy_signals(
    signals: Signals, prices: Prices, battery_energy: float | None, nominal_energy: float
) -> tuple[dict[str, np.ndarray], list[str]]:
    """Running totals from the start, and what the reader should know about them.

    Electricity is the fall of the stored energy, so charge that is left at the end is credited.
    ``battery_energy`` is the plant's own figure; ``nominal_energy`` stands in without one.
    """
    if "soc" in signals and signals["soc"].max() > _HIGHEST_CHARGE:
        return {}, [
            "The plant's soc is above 1, so the run has no cost; state its unit, such as %."
        ]
    notes = []
    used = {"fuel_used": _change(signals, "fuel_used", "fuel_rate")}
    charge = _change(signals, "soc", "soc_rate")
    if "battery_power" in signals and (charge is None or battery_energy is None):
        used["electricity_used"] = _integral(signals["battery_power"], signals["time"])
    elif charge is not None:
        used["electricity_used"] = 0.0 - charge * (battery_energy or nominal_energy)
        if battery_energy is None:
            notes.append(
                "The plant gives no battery_energy, so its charge is valued at the controller's "
                f"{nominal_energy / JOULES_PER_KWH:g} kWh."
            )
    totals = {name: values for name, values in used.items() if values is not None}
    if not totals:
        return {}, ["The plant gives no energy signals, so the run has no cost."]
    if not all(np.isfinite(values).all() for values in totals.values()):
        return {}, ["The plant's energy signals are not finite, so the run has no cost."]
    if len(totals) == 1:
        only = "fuel" if "fuel_used" in totals else "electricity"
        notes.append(f"The cost counts {only} alone: the plant gives no other energy signal.")
    price = {"fuel_used": prices.fuel, "electricity_used": prices.electricity / JOULES_PER_KWH}
    cost = np.sum([price[name] * values for name, values in totals.items()], axis=0)
    return totals | {"energy_cost": cost}, notes


def _change(signals: Signals, level: str, rate: str) -> np.ndarray | None:
    if level in signals:
        return signals[level] - signals[level][0]
    return _integral(signals[rate], signals["time"]) if rate in signals else None


def _integral(rate: np.ndarray, time: np.ndarray) -> np.ndarray:
    return np.append(0.0, np.cumsum(np.diff(time) * (rate[1:] + rate[:-1]) / 2))
