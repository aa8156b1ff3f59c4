"""A comparison's tables in words, for the terminal, the report and Markdown alike."""

import re
from dataclasses import dataclass

from cosim.compare.contenders import NO_PREVIEW, RECORDED, SAME_GAP, SET_GAP
from cosim.compare.estimation import OUTPUTS
from cosim.compare.figures import ECO, ECO_PLAN, LEAD_TRACE, OPTIMUM, TRACKING, Figures, Row

TITLES = {
    ECO_PLAN: "eco with the lead's plan",
    "eco-no-tube": "eco without the tube",
    "eco-no-adaptation": "eco without adaptation",
    NO_PREVIEW: "eco without grade preview",
    LEAD_TRACE: "Lead's own trace",
    "idm": "IDM",
    SET_GAP: "Constant headway at the set gap",
    SAME_GAP: "Constant headway at eco's gap",
    RECORDED: "Recorded follower",
    OPTIMUM: "Offline optimum",
}
PAPER_SAVINGS = {"paper-eco": 0.062, "paper": 0.105}
"""Below tracking, as Sakhdari and Azad report them."""


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        rule = "|---|" + "--:|" * (len(self.header) - 1)
        return "\n".join([_markdown_row(self.header), rule, *map(_markdown_row, self.rows)])


def tables(figures: Figures) -> dict[str, Table]:
    """By name, in the order of reading. One that has no rows is left out."""
    makers = (equal_gap, costs, paper, carry_over, recorded, robustness, predictions, timing)
    made = {maker.__name__: maker(figures) for maker in makers}
    return {name: table for name, table in made.items() if table.rows}


def title(contender: str) -> str:
    return TITLES.get(contender, contender)


def costs(figures: Figures) -> Table:
    lead, tracking = figures.costs[LEAD_TRACE], figures.costs[TRACKING]
    header = ["Follower", "Cost, $", "Below lead", "Below tracking", "Fuel, kg", "Electricity, kWh"]
    header += ["Mean time gap, s", "Violations", "RMS jerk, m/s³"]
    rows = [
        [
            title(name),
            shown(row.energy_cost_usd, 4),
            percent(row.saving(lead)),
            percent(row.saving(tracking)),
            shown(row.fuel_kg, 3),
            shown(row.electricity_kwh, 3),
            shown(row.mean_time_gap_s, 2),
            shown(row.violations, 0),
            shown(row.rms_jerk_mps3, 2),
        ]
        for name, row in figures.costs.items()
    ]
    return Table("Trip cost", header, rows)


def equal_gap(figures: Figures) -> Table:
    lead = figures.costs[LEAD_TRACE]
    header = ["Controller", "gap_error_max, m", "Mean time gap, s", "Below constant headway"]
    header += ["Below lead", "Constant headway below lead", "Violations"]
    rows = [
        [
            title(point.contender),
            f"{point.gap_error_max_m:g}",
            shown(point.row.mean_time_gap_s, 2),
            percent(point.row.saving(point.follower)),
            *(percent(row.saving(lead)) for row in (point.row, point.follower)),
            shown(point.row.violations, 0),
        ]
        for point in figures.equal_gap
    ]
    return Table("Saving at equal mean time gap", header, rows)


def paper(figures: Figures) -> Table:
    rows = [
        [name, percent(saving), percent(figures.costs[name].saving(figures.costs[TRACKING]))]
        for name, saving in PAPER_SAVINGS.items()
    ]
    return Table("The paper's savings", ["Below tracking", "In the paper", "Here"], rows)


def carry_over(figures: Figures) -> Table:
    header = ["Drive", "Battery", "Lead's trace, $", "Below lead", "Below tracking"]
    header += ["No preview: below tracking", "Plan: below lead", "Plan: below tracking"]
    header += ["Mean time gap, s", "Violations"]
    rows = []
    for case in figures.carry_over:
        lead, tracking = case.rows[LEAD_TRACE], case.rows[TRACKING]
        eco, blind, plan = ours = [case.rows[name] for name in (ECO, NO_PREVIEW, ECO_PLAN)]
        pairs = (eco, lead), (eco, tracking), (blind, tracking), (plan, lead), (plan, tracking)
        rows.append(
            [
                case.drive,
                case.battery,
                shown(lead.energy_cost_usd, 4),
                *(percent(row.saving(baseline)) for row, baseline in pairs),
                shown(eco.mean_time_gap_s, 2),
                " / ".join(shown(row.violations, 0) for row in ours),
            ]
        )
    return Table("Carry-over of eco's saving", header, rows)


def recorded(figures: Figures) -> Table:
    header = ["Drive", "Battery", "Recorded, $", "eco below it", "Plan: below it"]
    header += ["Its time gap, s", "eco's time gap, s", "Its jerk, m/s³", "eco's jerk, m/s³"]
    rows = [
        [
            case.drive,
            case.battery,
            shown(real.energy_cost_usd, 4),
            *(percent(case.rows[name].saving(real)) for name in (ECO, ECO_PLAN)),
            *(shown(row.mean_time_gap_s, 2) for row in (real, case.rows[ECO])),
            *(shown(row.rms_jerk_mps3, 2) for row in (real, case.rows[ECO])),
        ]
        for case in figures.carry_over
        if (real := case.rows.get(RECORDED))
    ]
    return Table("Against recorded followers", header, rows)


def robustness(figures: Figures) -> Table:
    def cells(row: Row) -> list[str]:
        return [
            shown(row.violations, 0),
            f"{shown(row.gap_error_min_m, 2)} to {shown(row.gap_error_max_m, 2)}",
            f"{shown(row.acceleration_min_mps2, 2)} to {shown(row.acceleration_max_mps2, 2)}",
            shown(row.rms_jerk_mps3, 2),
        ]

    header = ["Preset", "Violations", "Gap error, m", "Acceleration, m/s²", "RMS jerk, m/s³"]
    rows = [[name, *cells(row)] for name, row in figures.robustness.items()]
    return Table("Plain NMPC against AT-NMPC", header, rows)


def predictions(figures: Figures) -> Table:
    phases = dict.fromkeys(found.phase for found in figures.predictions)
    rows = []
    for symbol, output in OUTPUTS.items():
        own = [found for found in figures.predictions if found.estimator == symbol]
        rows.append([f"{symbol}: {output}", *(percent(found.adapting) for found in own)])
        rows.append([f"{symbol} frozen", *(percent(found.frozen) for found in own)])
    return Table("Estimators", ["Prediction error", *map(str.capitalize, phases)], rows)


def timing(figures: Figures) -> Table:
    rows = [
        [title(name), *(shown(x, 1) for x in (t.median_us, t.p99_us, t.worst_us))]
        for name, t in figures.timing.items()
    ]
    header = ["Controller", "Median, µs", "99th percentile, µs", "Worst, µs"]
    return Table("Time per sample", header, rows)


def shown(value: float | None, decimals: int) -> str:
    return "–" if value is None else f"{value:z.{decimals}f}"


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:z.1f} %"


def _markdown_row(cells: list[str]) -> str:
    plain = (re.sub(r"([\\|`*\[\]<>&]|\b_|_\b)", r"\\\1", " ".join(c.split())) for c in cells)
    return f"| {' | '.join(plain)} |"
