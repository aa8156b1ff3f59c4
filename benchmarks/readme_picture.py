"""Draws the README's picture from a run of the route town: python benchmarks/readme_picture.py

It writes docs/images/green_lights.svg, or the file that is given.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cosim.results.report.plots import COLOURS, GREY, KMH, LIMIT_COLOUR
from cosim.results.report.saving import time_change
from cosim.routes import phases_of
from cosim.saving import with_saving
from cosim.scenario import Scenario, with_route
from cosim.simulation import Result, simulate
from plant_fmus.traffic.ports import StopState

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "green_lights.svg"
WIDTH, HEIGHT = 720, 380
LEFT, RIGHT, TOP, BOTTOM = 64, 704, 58, 258
SPEED_TOP, SPEED_BOTTOM, FASTEST_KMH = 274, 352, 75
GREEN = "#CDE8D6"


def picture(result: Result) -> Iterator[str]:
    route, saving = result.scenario.route, result.saving
    assert route and saving
    if saving.percent is None or saving.trip_time_change_percent is None or not saving.baseline:
        sys.exit(f"the run has no saving to show: {saving.remark}")
    plain = saving.baseline
    duration = max(result["time"][-1], plain["time"][-1])

    def x(time: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * time / duration, 1)

    def y(position: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * position / route.length, 1)

    def level(kmh: float) -> float:
        return round(SPEED_BOTTOM - (SPEED_BOTTOM - SPEED_TOP) * kmh / FASTEST_KMH, 1)

    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="12" fill="#1C2128">'
    )
    yield f'<rect width="{WIDTH}" height="{HEIGHT}" rx="6" fill="#FFF"/>'
    yield (
        f'<text x="{LEFT}" y="22" font-size="14" font-weight="bold">On this street, '
        f"{saving.percent:.0f} % less "
        f"energy cost, in {time_change(saving.trip_time_change_percent)} trip "
        "time</text>"
    )
    for top, bottom in ((TOP, BOTTOM), (SPEED_TOP, SPEED_BOTTOM)):
        yield stroke([(LEFT, top), (LEFT, bottom), (RIGHT, bottom)], GREY, 1)
    for kmh in (0, 50):
        yield label(LEFT - 8, level(kmh) + 4, f"{kmh} km/h", "end")
    for minute in range(int(duration / 60) + 1):
        yield label(x(60 * minute), SPEED_BOTTOM + 18, f"{minute} min", "middle")
    for kilometre in range(int(route.length / 1000) + 1):
        yield label(LEFT - 8, y(1000 * kilometre) + 4, f"{kilometre} km", "end")
    for stop in phases_of(route, duration):
        for state, colour in ((StopState.GREEN, GREEN), (StopState.RED, LIMIT_COLOUR)):
            for span in stop.spans(state, duration):
                yield stroke([(x(time), y(stop.position)) for time in span], colour, 3)
    for trip, colour in ((plain, GREY), (result, COLOURS[0])):
        times = np.linspace(0, trip["time"][-1], 300)
        path = zip(times, np.interp(times, trip["time"], trip["position"]), strict=True)
        yield stroke([(x(time), y(position)) for time, position in path], colour, 2.2)
        speeds = zip(times, KMH * np.interp(times, trip["time"], trip["speed"]), strict=True)
        yield stroke([(x(time), level(kmh)) for time, kmh in speeds], colour, 2)
    legend = {
        f"ecoacc, stops: {result.metrics.stops}": COLOURS[0],
        f"plain driver, stops: {plain.metrics.stops}": GREY,
        "red light": LIMIT_COLOUR,
        "green light": GREEN,
    }
    for left, (name, colour) in zip((64, 224, 412, 522), legend.items(), strict=True):
        yield stroke([(left, 39), (left + 22, 39)], colour, 3)
        yield label(left + 28, 43, name, "start")
    yield "</svg>\n"


def stroke(points: list[tuple[float, float]], colour: str, width: float) -> str:
    listed = " ".join(f"{x:g},{y:g}" for x, y in points)
    return f'<polyline points="{listed}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def label(x: float, y: float, words: str, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{words}</text>'


def main() -> None:
    result = with_saving(simulate(with_route(Scenario(), "town"), to_arrival=True))
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else PICTURE
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(picture(result)), encoding="utf-8")
    print(path)


if __name__ == "__main__":
    main()
