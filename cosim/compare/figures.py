"""What a comparison finds, as plain data: the contents of its summary.json."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.simulation import Result

LEAD_TRACE, TRACKING, ECO, ECO_PLAN, OPTIMUM = (
    "lead-trace",
    "tracking",
    "eco",
    "eco-plan",
    "optimum",
)
PAPER, PAPER_ECO = "paper", "paper-eco"


@dataclass(frozen=True)
class Row:
    """One way of making a trip. None stands where a figure would mean nothing."""

    energy_cost_usd: float
    fuel_kg: float
    electricity_kwh: float
    distance_m: float
    mean_time_gap_s: float | None
    least_gap_m: float | None
    gap_error_min_m: float | None
    gap_error_max_m: float | None
    violations: int | None
    rms_jerk_mps3: float | None
    acceleration_min_mps2: float
    acceleration_max_mps2: float

    @classmethod
    def of(cls, result: Result, **changed: float | None) -> "Row":
        measured = {name: getattr(result.metrics, name) for name in cls.__annotations__}
        return cls(**(measured | changed))  # type: ignore[arg-type]

    def saving(self, baseline: "Row") -> float | None:
        """The share by which this is cheaper. A long descent can make a cost negative."""
        if not baseline.energy_cost_usd:
            return None
        return (baseline.energy_cost_usd - self.energy_cost_usd) / abs(baseline.energy_cost_usd)


@dataclass(frozen=True)
class Timing:
    """Wall-clock time of the controller's fmi2DoStep."""

    median_us: float
    p99_us: float
    worst_us: float
    mean_us: float | None = None

    @classmethod
    def of(cls, result: Result) -> "Timing":
        times = 1e6 * result["controller_step_time"][1:]
        return cls(*map(float, (*np.percentile(times, [50, 99, 100]), times.mean())))


@dataclass(frozen=True)
class Prediction:
    """RMS error of an estimator's output over the RMS of that output, in one phase of the run."""

    estimator: str
    phase: str
    adapting: float | None
    frozen: float | None


@dataclass(frozen=True)
class CarryOver:
    drive: str
    battery: str
    rows: dict[str, Row]


@dataclass(frozen=True)
class EqualGap:
    """A contender under one upper gap limit, and the constant-headway follower at its mean gap."""

    contender: str
    gap_error_max_m: float
    row: Row
    follower: Row


@dataclass(frozen=True)
class PaperCase:
    """The paper's controllers under one delay, limit and tuning, with the tracker in two forms."""

    radar_delay_s: float
    gap_error_max_m: float
    speed_weight_factor: float
    energy_weight_factor: float
    tracking: Row
    tracking_uncompensated: Row
    paper_eco: Row
    paper: Row

    def savings(self, compensated: bool) -> tuple[float, float]:
        """Of ``paper-eco`` and of ``paper``, below one of the trackers."""
        tracker = self.tracking if compensated else self.tracking_uncompensated
        return self.paper_eco.saving(tracker) or 0.0, self.paper.saving(tracker) or 0.0


@dataclass(frozen=True)
class Target:
    name: str
    must: float
    aim: float
    reached: float | None
    verdict: str | None
    """"aim", "met" or "missed"; None away from the scenario that the targets are set for."""


@dataclass(frozen=True)
class Figures:
    setup: dict[str, str]
    costs: dict[str, Row]
    targets: list[Target]
    timing: dict[str, Timing]
    robustness: dict[str, Row]
    predictions: list[Prediction]
    carry_over: list[CarryOver]
    scenario: dict[str, Any] = field(default_factory=dict)
    other_cycles: list[dict[str, Any]] = field(default_factory=list)
    equal_gap: list[EqualGap] = field(default_factory=list)
    paper_trial: list[PaperCase] = field(default_factory=list)
