import base64
import html
import json
import os
import re
import subprocess

import numpy as np
import pytest
from doubles import short

from cosim.results.report import Cell, Line, Page, Panel, decimated
from cosim.results.report.run import run_page
from cosim.simulation import simulate

NASTY = '</script><img src=x onerror="alert(1)">{{ 7 * 7 }}'


def figures(text):
    found = re.findall(r'<script type="application/json">(.*?)</script>', text, re.DOTALL)
    return [json.loads(figure) for figure in found]


@pytest.mark.parametrize("rows", [1001, 1999, 54_321])
def test_decimation_keeps_every_spike_and_hole_and_invents_nothing(rows):
    random = np.random.default_rng(rows)
    x, y = np.arange(rows) / 10, random.normal(size=rows)
    spikes = np.linspace(3, rows - 2, 40).astype(int)
    y[spikes] = random.uniform(10, 20, 40) * np.resize([1, -1], 40)
    y[rows // 2] = np.nan
    kept_x, kept_y = decimated(x, y, 1000)
    assert len(kept_x) <= 1003 and (np.diff(kept_x) > 0).all()
    assert {x[0], x[-1], x[rows // 2], *x[spikes]} <= set(kept_x)
    np.testing.assert_array_equal(kept_y, y[np.round(kept_x * 10).astype(int)])


def test_users_text_stays_text():
    page = Page(NASTY, NASTY)
    page.heading(NASTY, anchor=NASTY)
    page.text(NASTY)
    page.note(NASTY)
    page.code(NASTY, NASTY)
    page.tiles({NASTY: NASTY})
    page.facts({NASTY: NASTY})
    page.table([NASTY], [[Cell(NASTY, link="#" + NASTY)]])
    line = Line(NASTY, np.arange(2), np.arange(2))
    page.plots([Panel(NASTY, NASTY, [line], {NASTY: 1})], x_title=NASTY)
    text = page.html()
    assert "<img src=x" not in text and "{{ 7 * 7 }}" in text
    (figure,) = figures(text)
    assert "<img" not in json.dumps(figure)
    assert html.unescape(figure["data"][0]["name"]) == NASTY


@pytest.fixture(scope="module")
def result():
    return simulate(short(plant={"name": "prius"}, cycle={"points": [[0, 20], [9, 12]]}))


def test_a_runs_report_plots_its_own_signals(result):
    _, *plotted = figures(run_page(result).html())
    titles = " ".join(a["text"] for figure in plotted for a in figure["layout"]["annotations"])
    for title in ("Speed", "Acceleration", "gap error", "charge", "cost", "theta[5]", "gamma[3]"):
        assert title in titles
    lines = {
        trace["name"]: np.frombuffer(base64.b64decode(trace["y"]["bdata"]), "<f4")
        for trace in plotted[0]["data"]
    }
    np.testing.assert_allclose(lines["gap error"], result["gap_error"], rtol=1e-6)
    assert (lines["lower limit"][0], lines["upper limit"][0]) == (-3, 20)


def test_the_report_draws_in_a_browser_without_a_network(result, tmp_path, program):
    page = run_page(result)
    page.write(tmp_path / "report.html")
    command = [
        program("chromium", "chromium-browser", "google-chrome"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
        *("--headless", "--disable-gpu", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path / 'profile'}",
        *("--virtual-time-budget=20000", "--dump-dom", (tmp_path / "report.html").as_uri()),
    ]
    dom = subprocess.run(command, capture_output=True, timeout=200).stdout.decode()
    lines = sum(len(figure["data"]) for figure in figures(page.html()))
    assert len(re.findall(r'<g class="trace (?:scatter|bars)', dom)) == lines > 20


def test_codes_get_whole_ticks_and_a_plot_may_open_zoomed():
    page, time = Page("t"), np.arange(3.0)
    lines = (
        [Line("all zero", time, np.zeros(3))],
        [Line("up to 12", time, np.array([0, np.nan, 12]))],
    )
    page.plots([Panel("code", "", own, whole=True) for own in lines], zoom=(0, 1))
    layout = figures(page.html())[0]["layout"]
    assert (layout["yaxis"]["dtick"], layout["yaxis2"]["dtick"]) == (1, 3)
    assert layout["xaxis"]["range"] == layout["xaxis2"]["range"] == [0, 1]
