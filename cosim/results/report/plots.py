"""Panels of lines over one shared axis, as a Plotly figure in plain data."""

import base64
import html
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.results.report.decimation import decimated

# Okabe and Ito's palette, which readers with colour blindness can tell apart
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#8C6D31")
GREY = "#8A8F98"
LIMIT_COLOUR = "#B3261E"
KMH = 3.6
_TITLE_HEIGHT, _BOTTOM_MARGIN = 54, 44
_MOST_TICKS = 5
_GUTTER = 0.045


@dataclass(frozen=True)
class Line:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str | None = None
    dash: str = "solid"
    width: float = 1.3
    thinned: bool = True
    """False keeps every point, as a line of corners needs."""


@dataclass(frozen=True)
class Band:
    name: str
    x: np.ndarray
    low: np.ndarray
    high: np.ndarray
    colour: str


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    lines: Sequence[Line]
    limits: Mapping[str, float] = field(default_factory=dict)
    """Levels to draw across the panel, by label."""
    whole: bool = False
    """The values are counts or codes, so the axis shows no fractions."""
    codes: Sequence[str] = ()
    """What the values 0, 1, 2 … stand for, to show in their place."""
    bands: Sequence[Band] = ()


def stacked(
    panels: Sequence[Panel],
    x_title: str,
    height: int,
    points: int,
    zoom: tuple[float, float] | None = None,
) -> dict[str, Any]:
    """``height`` is each panel's, in pixels; ``points`` is about the most that a line keeps."""
    total = len(panels) * (height + _TITLE_HEIGHT) - _TITLE_HEIGHT
    top = _TITLE_HEIGHT - 12
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "height": total + top + _BOTTOM_MARGIN,
        "margin": {"l": 96, "r": 40, "t": top, "b": _BOTTOM_MARGIN},
        "hovermode": "x",
        "showlegend": True,
        "annotations": [],
    }
    for index, panel in enumerate(panels):
        n = str(index + 1) if index else ""
        upper = 1 - index * (height + _TITLE_HEIGHT) / total
        layout[f"xaxis{n}"] = {"anchor": f"y{n}", "matches": "x" if index else None}
        layout[f"xaxis{n}"] |= {"hoverformat": ".1f", "exponentformat": "none", "zeroline": False}
        if zoom:
            layout[f"xaxis{n}"]["range"] = zoom
        layout[f"yaxis{n}"] = {
            "anchor": f"x{n}",
            "domain": [max(upper - height / total, 0), upper],
            "title": {"text": text(panel.unit), "standoff": 10},
            "exponentformat": "e",
            "hoverformat": ".4~g",
            "zerolinecolor": "#C9CDD3",
        }
        if panel.whole:
            layout[f"yaxis{n}"] |= _whole_ticks(panel)
        if count := len(panel.codes):
            ticks = {"tickvals": list(range(count)), "ticktext": list(map(text, panel.codes))}
            layout[f"yaxis{n}"] |= ticks | {"range": [-0.4, count - 0.6]}
        corner = {"y": upper, "yanchor": "bottom"}
        layout[f"legend{n}"] = corner | {"orientation": "h", "x": 1, "xanchor": "right"}
        layout["annotations"].append(
            corner
            | {"text": f"<b>{text(panel.title)}</b>", "x": 0, "xanchor": "left", "showarrow": False}
            | {"xref": "paper", "yref": "paper", "font": {"size": 13}}
        )
        place = {"xaxis": f"x{n}", "yaxis": f"y{n}", "legend": f"legend{n}"}
        traces += [trace | place for trace in _traces(panel, points)]
    layout[f"xaxis{len(panels) if len(panels) > 1 else ''}"]["title"] = {"text": text(x_title)}
    return {"data": traces, "layout": layout}


def side_by_side(
    columns: Mapping[str, Sequence[Panel]], x_title: str, height: int
) -> dict[str, Any]:
    """Short, titled stacks of panels under one legend. The panels of a row share their label."""
    rows = max(map(len, columns.values()))
    top = 2 * _TITLE_HEIGHT - 36
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {
        "height": rows * height + top + _BOTTOM_MARGIN,
        "margin": {"l": 96, "r": 40, "t": top, "b": _BOTTOM_MARGIN},
        "hovermode": "x",
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "yanchor": "bottom"}
        | {"y": 1 + 28 / (rows * height)},
        "showlegend": True,
        "annotations": [],
    }
    width, labelled, named = (1 + _GUTTER) / len(columns), set(), set()
    for column, (title, panels) in enumerate(columns.items()):
        left, x = column * width, str(column * rows + 1 if column else "")
        layout[f"xaxis{x}"] = {
            "domain": [left, min(left + width - _GUTTER, 1)],
            "anchor": "free",
            "title": {"text": text(x_title)},
            "hoverformat": ".1f",
        }
        layout["annotations"].append(
            {"text": f"<b>{text(title)}</b>", "x": left, "xanchor": "left", "showarrow": False}
            | {"xref": "paper", "yref": "paper", "y": 1, "yanchor": "bottom"}
        )
        for row, panel in enumerate(panels):
            y = str(column * rows + row + 1 if column or row else "")
            label = "" if row in labelled else f"{panel.title}, {panel.unit}"
            labelled.add(row)
            layout[f"yaxis{y}"] = {
                "anchor": f"x{x}",
                "domain": [1 - (row + 1) / rows, 1 - (row + 0.08) / rows],
                "title": {"text": text(label)},
                "hoverformat": ".4~g",
                "zerolinecolor": "#C9CDD3",
            }
            for trace in _traces(panel, max(len(line.x) for line in panel.lines)):
                legend = {"legendgroup": trace["name"], "showlegend": trace["name"] not in named}
                named.add(trace["name"])
                traces.append(trace | legend | {"xaxis": f"x{x}", "yaxis": f"y{y}"})
    return {"data": traces, "layout": layout}


def text(words: str) -> str:
    """Plotly reads tags in its labels, so a user's words pass through here."""
    return html.escape(words, quote=False)


def _whole_ticks(panel: Panel) -> dict[str, Any]:
    top = max(np.nanmax(line.y, initial=1) for line in panel.lines)
    return {"dtick": math.ceil(top / _MOST_TICKS), "range": [-0.08 * top, 1.08 * top]}


def _traces(panel: Panel, points: int) -> list[dict[str, Any]]:
    lines = [line for line in panel.lines if len(line.x)]
    if lines:
        ends = np.array([min(line.x[0] for line in lines), max(line.x[-1] for line in lines)])
        for label, level in panel.limits.items():
            lines.append(Line(label, ends, np.full(2, level), LIMIT_COLOUR, "dash"))
    unused = itertools.cycle(COLOURS)
    traces = [_shaded(band) for band in panel.bands]
    for line in lines:
        x, y = decimated(line.x, line.y, points if line.thinned else len(line.x))
        style = {"color": line.colour or next(unused), "dash": line.dash, "width": line.width}
        traces.append(
            {"x": _packed(x), "y": _packed(y), "mode": "lines", "name": text(line.name)}
            | {"showlegend": len(lines) > 1, "line": style}
        )
    return traces


def _shaded(band: Band) -> dict[str, Any]:
    return {
        "x": _packed(np.append(band.x, band.x[::-1])),
        "y": _packed(np.append(band.low, band.high[::-1])),
        "mode": "none",
        "name": text(band.name),
        "fill": "toself",
        "fillcolor": band.colour,
        "opacity": 0.2,
        "hoverinfo": "skip",
    }


def _packed(values: np.ndarray) -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {"dtype": "f4", "bdata": base64.b64encode(values.astype("<f4").tobytes()).decode()}
