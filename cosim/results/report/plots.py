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
_TITLE_HEIGHT, _BOTTOM_MARGIN = 54, 44
_MOST_TICKS = 5


@dataclass(frozen=True)
class Line:
    name: str
    x: np.ndarray
    y: np.ndarray
    colour: str | None = None
    dash: str = "solid"


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    lines: Sequence[Line]
    limits: Mapping[str, float] = field(default_factory=dict)
    """Levels to draw across the panel, by label."""
    whole: bool = False
    """The values are counts or codes, so the axis shows no fractions."""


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
    return [
        dict(
            zip("xy", map(_packed, decimated(line.x, line.y, points)), strict=True),
            mode="lines",
            name=text(line.name),
            showlegend=len(lines) > 1,
            line={"color": line.colour or next(unused), "dash": line.dash, "width": 1.3},
        )
        for line in lines
    ]


def _packed(values: np.ndarray) -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {"dtype": "f4", "bdata": base64.b64encode(values.astype("<f4").tobytes()).decode()}
