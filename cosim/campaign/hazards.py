"""Streets and radar faults for a trip, as settings of its scenario. All ranges are our choices."""

from collections.abc import Mapping
from typing import Any

from cosim.campaign.dice import Dice
from cosim.routes import random_street

DEVIATIONS = 3
"""Gaussian noise is within a declared bound of this many standard deviations."""
_LEAD_SHARE = 1 / 3
_TIMINGS: dict[str, dict[str, Any]] = {
    "exact": {},
    "vague": {"timing_window": 20},
    "no": {"timing": False},
    "early": {"timing_error": -20},
    "late": {"timing_error": 20},
    "jumping": {"timing_jitter": 20},
}
_RANGE = (150.0, 1000.0)
_FAULTS = ("declared dropouts", "dropouts", "ghosts", "hops", "spikes", "Gaussian noise")
_DROPOUT_RATE, _DROPOUT_DURATION = (0.02, 1.0), (0.1, 0.5)
_GHOST_RATE = (0.002, 0.02)
_HOP_RATE = (0.05, 2.0)
_SPIKE_RATE = (0.01, 0.2)


def street(dice: Dice) -> tuple[str, dict[str, Any]]:
    timing = dice.one_of(list(_TIMINGS))
    seed, heard_from = int(dice.random.random() * 2**31), round(dice.within(_RANGE))
    route = random_street(seed, stop_range=heard_from, **_TIMINGS[timing])
    lead = dice.chance(_LEAD_SHARE)
    kind = f"street with {timing} timing{' and a lead' if lead else ''}"
    return kind, {"route": route, "lead.present": lead}


def radar_fault(
    dice: Dice, drawn: Mapping[str, Any], declared_dropout: float
) -> tuple[str, dict[str, Any]]:
    """``drawn`` holds the uniform noise, which Gaussian noise replaces."""
    kind = dice.one_of(_FAULTS)
    if kind == "Gaussian noise":
        noises = [f"radar.{name}_noise" for name in ("gap", "relative_speed")]
        sigmas = {key.replace("noise", "sigma"): drawn[key] / DEVIATIONS for key in noises}
        return kind, dict.fromkeys(noises, 0.0) | sigmas
    if not kind.endswith("dropouts"):
        rates = {"ghosts": _GHOST_RATE, "hops": _HOP_RATE, "spikes": _SPIKE_RATE}
        return kind, {f"radar.{kind[:-1]}_rate": dice.within(rates[kind])}
    longest = max(declared_dropout or round(dice.within(_DROPOUT_DURATION), 1), 0.1)
    settings = {"radar.dropout_rate": dice.within(_DROPOUT_RATE), "radar.dropout_duration": longest}
    return kind, settings | (
        {} if kind == "dropouts" else {"controller.radar_dropout_max": longest}
    )
