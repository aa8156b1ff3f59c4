"""The report of one run, and its figures in words."""

from dataclasses import dataclass

import numpy as np

from cosim.results.energy import JOULES_PER_KWH
from cosim.results.metrics import Metrics
from cosim.results.report.page import Cell, Page
from cosim.results.report.plots import GREY, Line, Panel
from cosim.scenario import scenario_toml
from cosim.scenario.plant import Pedals
from cosim.simulation import Result

KMH = 3.6
_DRIVE_POINTS = 20_000
"""Enough for every sample of FTP-75."""

MODES = "0 cruise, 1 follow, 2 hold, 3 emergency, 4 override"
STATUS = "Status, the sum of: 1 bad input, 2 not converged, 4 constraint relaxed, 8 take over"


@dataclass(frozen=True)
class Estimator:
    model: str
    output: str
    unit: str
    entries: list[str]
    """What each estimate stands for."""


ESTIMATORS = {
    "theta": Estimator(
        "Vehicle: a = θ · [T, −v², −v, −grade, −1]",
        "acceleration",
        "m/s²",
        ["gain of the torque", "air drag", "resistance by speed", "gravity", "constant resistance"],
    ),
    "alpha": Estimator(
        "Engine: fuel rate = α · [1, Pe, Pe², v]",
        "fuel_rate",
        "kg/s",
        ["constant", "by power", "by power squared", "by speed"],
    ),
    "gamma": Estimator(
        "Battery: charge rate = γ · [1, Pm, Pm²]",
        "soc_rate",
        "1/s",
        ["constant", "by power", "by power squared"],
    ),
}


def shown(value: float | None, form: str) -> str:
    return "none" if value is None else form.format(value).replace("$-", "-$")


def headline(m: Metrics) -> dict[str, str]:
    """The short table of a run."""
    errors = "none"
    if m.gap_error_min_m is not None:
        errors = f"{m.gap_error_min_m:+.2f} to {m.gap_error_max_m:+.2f} m"
    lead = "" if m.least_gap_m is None else f", the lead {m.lead_distance_m / 1000:.3f} km"
    return {
        "Trip": f"{m.duration_s:g} s, the car {m.distance_m / 1000:.3f} km{lead}",
        "Energy cost": shown(m.energy_cost_usd, "${:.4f}"),
        "Fuel": shown(m.fuel_kg, "{:.3f} kg"),
        "Electricity": shown(m.electricity_kwh, "{:.3f} kWh"),
        "Mean time gap": shown(m.mean_time_gap_s, "{:.2f} s"),
        "Least gap": shown(m.least_gap_m, "{:.2f} m"),
        "Gap error": errors,
        "Violations": str(m.violations),
        "Collisions": str(m.collisions),
        "RMS jerk": shown(m.rms_jerk_mps3, "{:.2f} m/s³"),
    }


def run_page(result: Result) -> Page:
    m, figures = result.metrics, headline(result.metrics)
    page = Page("ecoacc run", figures.pop("Trip"))
    if result.failure:
        page.note(f"The run ended early: {result.failure}", "bad")
    for problem in result.problems:
        page.note(problem, "bad")
    tiles: dict[str, Cell | str] = {
        label: figures.pop(label) for label in ("Energy cost", "Mean time gap", "Least gap")
    }
    for label, count in (("Violations", m.violations), ("Collisions", m.collisions)):
        tiles[label] = Cell(figures.pop(label), "bad" if count else "good")
    page.tiles(tiles)
    page.facts(result.setup | figures | _effort(m))
    for note in result.notes:
        page.note(note)

    page.heading("Following")
    page.plots(drive_panels(result), points=_DRIVE_POINTS)
    page.heading("Road and energy")
    page.plots(_energy_panels(result), height=130)
    if panels := _solver_panels(result):
        page.heading("Controller")
        page.plots(panels, height=110)
    for symbol, estimator in ESTIMATORS.items():
        if panels := estimator_panels(result, symbol):
            page.heading(estimator.model, 3)
            page.plots(panels, height=90)
    if result.pedals:
        _add_pedals(page, result.pedals)
    page.heading("Repeating this run")
    page.text("Save the scenario as a TOML file and give it to ecoacc run.")
    page.code("Scenario", scenario_toml(result.scenario))
    return page


def drive_panels(result: Result) -> list[Panel]:
    """Speeds, acceleration, gap and gap error, for any report of a run."""
    time, limits = result["time"], result.controller_parameters
    lead = np.where(result["lead_present"], result["lead_speed"], np.nan)
    speeds = [Line("lead", time, KMH * lead, GREY), Line("host", time, KMH * result["speed"])]
    if result["set_speed"].min() < 1.1 * max(result["speed"].max(), result["lead_speed"].max()):
        speeds.append(Line("set speed", time, KMH * result["set_speed"], dash="dot"))
    bounds = {"lower limit": limits["gap_error_min"], "upper limit": limits["gap_error_max"]}
    desired = Line("desired", time, result["gap"] - result["gap_error"], GREY)
    return [
        Panel("Speed", "km/h", speeds),
        Panel("Acceleration", "m/s²", _lines(result, acceleration="host")),
        Panel("True gap", "m", [desired, *_lines(result, gap="gap")]),
        Panel("True gap error", "m", _lines(result, gap_error="gap error"), bounds),
    ]


def estimator_panels(result: Result, symbol: str) -> list[Panel]:
    """Predicted against measured output, then each estimate. Empty without its signal."""
    estimator = ESTIMATORS[symbol]
    output = estimator.output
    if not {output, f"predicted_{output}", f"{symbol}[1]"} <= result.signals.keys():
        return []
    time = result["time"]
    fit = [
        Line("measured", time, result[output], GREY),
        Line("predicted", time, result[f"predicted_{output}"]),
    ]
    panels = [Panel(output, estimator.unit, fit)]
    for number, meaning in enumerate(estimator.entries, 1):
        name = f"{symbol}[{number}]"
        line = Line(name, time, result[name])
        panels.append(Panel(f"{name}: {meaning}", result.units[name], [line]))
    return panels


def _add_pedals(page: Page, pedals: Pedals) -> None:
    travel = 100 * np.array(pedals.accelerator)
    rows = zip(pedals.speeds, pedals.accelerator_torque, strict=True)
    driving = [Line(f"{KMH * speed:.0f} km/h", travel, np.array(row)) for speed, row in rows]
    braking = Line("brake", 100 * np.array(pedals.brake), np.array(pedals.brake_torque))
    page.heading("Pedal map")
    panels = [Panel("Accelerator", "N.m", driving), Panel("Brake", "N.m", [braking])]
    page.plots(panels, "Pedal travel, %", height=220)
    lines = (f"{name} = {values}" for name, values in pedals.model_dump().items())
    table = "\n".join(["[plant.pedals]", *lines]).replace("], [", "],\n    [")
    page.code("The map, to edit and put in a scenario", table)


def _effort(m: Metrics) -> dict[str, str]:
    facts = {
        "Acceleration": f"{m.acceleration_min_mps2:+.2f} to {m.acceleration_max_mps2:+.2f} m/s²"
    }
    if m.held_back_samples:
        facts["Held back"] = (
            f"{m.held_back_samples} samples too far behind because of the set speed"
        )
    if m.solver_iterations_mean is not None:
        facts["Solver"] = (
            f"{m.solver_iterations_mean:.2f} iterations a sample, at most "
            f"{m.solver_iterations_max}; {m.solver_unconverged_samples or 0} samples not converged"
        )
    return facts


def _energy_panels(result: Result) -> list[Panel]:
    return _present(
        Panel("Grade", "%", _lines(result, 100, grade="grade")),
        Panel("Headwind", "m/s", _lines(result, wind_speed="headwind")),
        Panel("Power", "kW", _lines(result, 1e-3, motor_power="machines", engine_power="engine")),
        Panel("State of charge", "%", _lines(result, 100, soc="charge")),
        Panel("Fuel used", "kg", _lines(result, fuel_used="fuel")),
        Panel(
            "Electricity used", "kWh", _lines(result, 1 / JOULES_PER_KWH, electricity_used="net")
        ),
        Panel("Energy cost", "US dollars", _lines(result, energy_cost="cost")),
    )


def _solver_panels(result: Result) -> list[Panel]:
    flags = _lines(result, status="status", collision_warning="collision warning")
    return _present(
        Panel(
            "Command",
            result.units["applied_command"],
            _lines(result, applied_command="to the plant"),
        ),
        Panel(f"Mode: {MODES}", "", _lines(result, mode="mode"), whole=True),
        Panel(STATUS, "", flags, whole=True),
        Panel("Solver iterations", "", _lines(result, solver_iterations="iterations"), whole=True),
    )


def _lines(result: Result, scale: float = 1.0, **labels: str) -> list[Line]:
    return [
        Line(label, result["time"], result[name] if scale == 1 else scale * result[name])
        for name, label in labels.items()
        if name in result.signals
    ]


def _present(*panels: Panel) -> list[Panel]:
    return [panel for panel in panels if panel.lines]
