"""The report of a comparison on a route."""

from typing import Any

import numpy as np

from cosim.compare.figures import ECO, OPTIMUM
from cosim.compare.report import add_repeating, add_table
from cosim.results.report import Line, Page, Panel
from cosim.results.report.plots import COLOURS, GREY, LIMIT_COLOUR, stacked
from cosim.route_comparison.figures import NO_TIMING, PLAIN, TITLES, RouteFigures, table
from cosim.routes import phases_of, speed_limits
from cosim.scenario.route import Route
from cosim.simulation import Result
from plant_fmus.traffic.ports import StopState

_KMH = 3.6
_COLOURS = {PLAIN: GREY, ECO: COLOURS[0], NO_TIMING: COLOURS[3], OPTIMUM: COLOURS[2]}
_BARS = {
    StopState.RED: ("Red", LIMIT_COLOUR),
    StopState.AMBER: ("Amber", COLOURS[4]),
    StopState.UNKNOWN: ("Unknown", COLOURS[6]),
    StopState.STOP_SIGN: ("Stop sign", COLOURS[7]),
}
_CAPTION = (
    "All drive the same car. The plain driver sees the lights but knows no timing. The offline "
    "optimum knows every signal in full, keeps the limits, and arrives no later and no slower than "
    "the plain driver. A slower trip is cheaper by itself, so read each saving with its trip time."
)


def route_page(figures: RouteFigures, runs: dict[str, Result]) -> Page:
    route = runs[ECO].scenario.route
    assert route
    page = Page("ecoacc compare", route.name)
    page.facts(figures.setup)
    for note in figures.notes:
        page.note(note)
    add_table(page, table(figures), _CAPTION)

    def lines(x: str, y: str, scale: float = 1.0) -> list[Line]:
        return [Line(TITLES[n], run[x], scale * run[y], _COLOURS[n]) for n, run in runs.items()]

    distance = stacked([Panel("Distance", "m", lines("time", "position"))], "Time, s", 480, 4000)
    distance["data"][:0] = _bars(route, max(run["time"][-1] for run in runs.values()))
    page.figure(distance)
    panels = [
        Panel("Speed", "km/h", [_limit(route), *lines("position", "speed", _KMH)]),
        Panel("Cost", "US dollars", lines("position", "energy_cost")),
    ]
    page.plots(panels, "Distance, m", height=220)
    add_repeating(page, figures.scenario)
    return page


def _bars(route: Route, duration: float) -> list[dict[str, Any]]:
    """When each stop line is closed. None breaks a line between two bars."""
    stops, traces = phases_of(route, duration), []
    for state, (name, colour) in _BARS.items():
        if bars := [(s.position, span) for s in stops for span in s.spans(state, duration)]:
            x = [time for _, span in bars for time in (*span, None)]
            y = [place for position, _ in bars for place in (position, position, None)]
            line = {"color": colour, "width": 4}
            traces.append(dict(x=x, y=y, name=name, mode="lines", line=line, hoverinfo="skip"))
    return traces


def _limit(route: Route) -> Line:
    places, speeds = np.array([x for x in speed_limits(route) if x[0] < route.length]).T
    x = np.repeat(np.append(places, route.length), 2)[1:-1]
    y = _KMH * np.repeat(np.where(speeds > 0, speeds, np.nan), 2)
    return Line("Limit", x, y, LIMIT_COLOUR, "dash")
