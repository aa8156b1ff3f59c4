"""The key ``targets`` of summary.json, kept for the programs that read it. Nothing shows it."""

from collections.abc import Mapping

from cosim.compare.contenders import SET_GAP
from cosim.compare.figures import ECO, ECO_PLAN, LEAD_TRACE, OPTIMUM, TRACKING, Row, Target


def targets(costs: Mapping[str, Row], judged: bool) -> list[Target]:
    """A saving that was made with a violation of the gap limits counts as missed."""
    radar, plan, lead, tracking = (costs[name] for name in (ECO, ECO_PLAN, LEAD_TRACE, TRACKING))
    planned, best = plan.saving(lead), costs[OPTIMUM].saving(lead)
    # A search that found nothing better than its first guess would flatter the share.
    found = costs[OPTIMUM].energy_cost_usd < costs[SET_GAP].energy_cost_usd
    share = planned / best if found and planned is not None and best and best > 0 else None
    wanted = [
        ("Radar only, below the lead's trace", 0.07, 0.10, radar.saving(lead), radar),
        ("Radar only, below tracking", 0.04, 0.105, radar.saving(tracking), radar),
        ("With the lead's plan, below the lead's trace", 0.13, 0.17, planned, plan),
        ("With the lead's plan, below tracking", 0.105, 0.14, plan.saving(tracking), plan),
        ("With the lead's plan, share of the optimum's saving", 0.75, 0.90, share, plan),
    ]
    return [
        Target(name, must, aim, reached, _verdict(must, aim, reached, row) if judged else None)
        for name, must, aim, reached, row in wanted
    ]


def _verdict(must: float, aim: float, reached: float | None, row: Row) -> str:
    if reached is None or reached < must or row.violations:
        return "missed"
    return "aim" if reached >= aim else "met"
