"""The plots of a comparison that set whole trips side by side, as Plotly figures."""

from typing import Any

import plotly.graph_objects as go

from cosim.compare.contenders import SET_GAP
from cosim.compare.figures import ECO, ECO_PLAN, LEAD_TRACE, Figures, Row
from cosim.compare.tables import title
from cosim.results.report.plots import COLOURS, GREY

_LAYOUT: dict[str, Any] = {
    "template": "none",
    "height": 420,
    "margin": {"l": 96, "r": 40, "t": 60, "b": 50},
    "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1.06, "yanchor": "bottom"},
}


def cost_against_gap(figures: Figures) -> go.Figure:
    figure = go.Figure(layout=_LAYOUT)

    def curve(name: str, rows: list[Row], colour: str, labels: list[str] | None = None) -> None:
        figure.add_scatter(
            x=[row.mean_time_gap_s for row in rows],
            y=[row.energy_cost_usd for row in rows],
            name=name,
            text=labels,
            textposition="bottom left",
            mode="lines+markers+text",
            line={"color": colour},
        )

    followers = [figures.costs[SET_GAP], *(point.follower for point in figures.equal_gap)]
    curve("Constant headway", sorted(followers, key=lambda row: row.mean_time_gap_s or 0), GREY)
    for name, colour in zip((ECO, ECO_PLAN), COLOURS, strict=False):
        points = [point for point in figures.equal_gap if point.contender == name]
        labels = [f"{point.gap_error_max_m:g} m" for point in points]
        curve(title(name), [point.row for point in points], colour, labels)
    figure.add_hline(
        figures.costs[LEAD_TRACE].energy_cost_usd,
        line={"color": GREY, "dash": "dot", "width": 1},
        annotation_text=title(LEAD_TRACE),
    )
    return figure.update_layout(xaxis_title="Mean time gap, s", yaxis_title="Cost, US dollars")
