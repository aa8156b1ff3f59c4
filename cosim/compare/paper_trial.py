"""The paper's three controllers over a range of radar delays, gap limits and weights."""

from collections.abc import Callable
from itertools import product

from cosim.compare.contenders import VARIANTS, unless_refused
from cosim.compare.figures import PAPER, PAPER_ECO, TRACKING, PaperCase, Row
from cosim.scenario import Scenario, with_settings
from fmu_controller.presets import PRESETS

DELAYS = (0.2, 0.4, 0.6)
UPPER_LIMITS = (8.0, 12.0, 20.0)
WEIGHT_FACTORS = ((1.0, 1.0), (1.0, 3.0), (0.5, 1.0), (2.0, 1.0))
"""On each preset's own ``weight_speed`` and ``weight_energy``."""
STEPS = len(DELAYS) * len(UPPER_LIMITS) * len(WEIGHT_FACTORS)


def paper_trial(scenario: Scenario, finished: Callable[[], object]) -> list[PaperCase]:
    """Leaves out the cases whose limits are too narrow for the tube.

    The trackers stay near zero gap error, so they run once for each delay, at the widest limit.
    """

    def row(name: str, settings: dict[str, float]) -> Row | None:
        varied = VARIANTS[name].applied(scenario)
        given = varied.controller.parameters
        kept = {key: given[key] for key in given if key != "radar_delay"}
        run = unless_refused(with_settings(varied, {"controller.parameters": kept} | settings))
        return Row.of(run) if run else None

    cases = []
    for delay in DELAYS:
        late = {"radar.delay": delay, "gap_error_max": UPPER_LIMITS[-1]}
        fair, uncompensated = (row(TRACKING, late | {"delay_compensated": on}) for on in (1, 0))
        for limit, factors in product(UPPER_LIMITS, WEIGHT_FACTORS):
            limited = late | {"gap_error_max": limit}
            robust = row(PAPER, limited | _weights(PAPER, *factors))
            plain = robust and row(PAPER_ECO, limited | _weights(PAPER_ECO, *factors))
            if fair and uncompensated and robust and plain:
                cases.append(PaperCase(delay, limit, *factors, fair, uncompensated, plain, robust))
            finished()
    return cases


def _weights(preset: str, on_speed: float, on_energy: float) -> dict[str, float]:
    factors = {"weight_speed": on_speed, "weight_energy": on_energy}
    return {name: factor * PRESETS[preset][name] for name, factor in factors.items()}
