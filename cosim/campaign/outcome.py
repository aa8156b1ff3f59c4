"""One run of a campaign: classified, driven, and boiled down to one row."""

import math
import time
from dataclasses import dataclass, replace

from cosim.campaign import bounds
from cosim.compare.baselines import lead_trace
from cosim.master import Progress, run_isolated, run_system
from cosim.results.metrics import held_back
from cosim.rig.wiring import Rig, wire
from cosim.scenario import Scenario, with_settings
from cosim.simulation import Result, result_of
from fmu_export.errors import BadInput

LONGEST_STALL = 120.0
"""s: a user's plant that makes no step for this long is stopped, and its run fails."""


@dataclass(frozen=True)
class Outcome:
    """Violations are counted in samples. A run that failed has no figures."""

    failure: str | None = None
    distance_m: float | None = None
    cost_usd: float | None = None
    baseline_cost_usd: float | None = None
    """None where the car cannot keep up, since the baseline then chases its own trace."""
    mean_time_gap_s: float | None = None
    least_gap_m: float | None = None
    gap_error_min_m: float | None = None
    gap_error_max_m: float | None = None
    margin_m: float | None = None
    """How near the gap error came to a limit that applied. Negative is beyond it."""
    collisions: int | None = None
    too_close: int | None = None
    too_far: int | None = None
    too_far_excused: int | None = None
    """After the time from which the set speed, comfort or power rule out keeping up."""
    keeps_up_until_s: float | None = None
    """None where the car can keep up throughout."""
    solver_iterations_mean: float | None = None
    solver_iterations_max: int | None = None
    solver_unconverged: int | None = None


def baseline_name(scenario: Scenario) -> str:
    return "the preset tracking" if scenario.plant.file else "the lead's own trace"


def drive(scenario: Scenario) -> Outcome:
    """A user's plant runs in a process of its own, so that its crash takes no worker with it."""
    try:
        rig = wire(scenario)
        if scenario.plant.file:
            until = bounds.keeps_up_until(rig, None)
            baseline = _simulate(wire(with_settings(scenario, {"controller.preset": "tracking"})))
        else:
            baseline = lead_trace(with_settings(scenario, {"events": [], "lead.present": True}))
            until = bounds.keeps_up_until(rig, baseline)
        outcome = judge(_simulate(rig), until)
    except BadInput as error:
        return Outcome(failure=str(error))
    fair = baseline.metrics.energy_cost_usd if math.isinf(until) else None
    return replace(outcome, baseline_cost_usd=fair)


def judge(result: Result, keeps_up_until: float) -> Outcome:
    m, limits, error = result.metrics, result.controller_parameters, result["gap_error"]
    too_far = error > limits["gap_error_max"]
    applies = (result["time"] < keeps_up_until) & ~held_back(result.signals, too_far)
    margin = None
    if m.gap_error_min_m is not None:
        farthest = error[applies & (error > -math.inf)].max(initial=-math.inf)
        margin = min(
            m.gap_error_min_m - limits["gap_error_min"], limits["gap_error_max"] - float(farthest)
        )
    return Outcome(
        distance_m=m.distance_m,
        cost_usd=m.energy_cost_usd,
        mean_time_gap_s=m.mean_time_gap_s,
        least_gap_m=m.least_gap_m,
        gap_error_min_m=m.gap_error_min_m,
        gap_error_max_m=m.gap_error_max_m,
        margin_m=margin,
        collisions=m.collisions,
        too_close=m.violations_too_close,
        too_far=int((too_far & applies).sum()),
        too_far_excused=int((too_far & ~applies).sum()),
        keeps_up_until_s=None if math.isinf(keeps_up_until) else round(keeps_up_until, 1),
        solver_iterations_mean=m.solver_iterations_mean,
        solver_iterations_max=m.solver_iterations_max,
        solver_unconverged=m.solver_unconverged_samples,
    )


def _simulate(rig: Rig) -> Result:
    if rig.scenario.plant.file:
        return result_of(rig, run_isolated(rig.system, rig.lead.duration, _stall_watch()))
    return result_of(rig, run_system(rig.system, rig.lead.duration))


def _stall_watch() -> Progress:
    reached, since = -1.0, time.monotonic()

    def watch(now: float, _: float) -> None:
        nonlocal reached, since
        if now > reached:
            reached, since = now, time.monotonic()
        elif time.monotonic() - since > LONGEST_STALL:
            raise BadInput(f"an FMU hung at {now:g} s")

    return watch
