import json
import re
from itertools import pairwise
from pathlib import Path

import pytest

from cosim.commands.options import scenario_from
from cosim.rig.world import lead_drive
from cosim.routes import phases_of, random_street, speed_limits
from cosim.scenario import (
    Route,
    Scenario,
    load_route,
    load_scenario,
    route_toml,
    scenario_data,
    scenario_toml,
    with_settings,
)
from fmu_export.errors import BadInput

PAGE = (Path(__file__).parents[3] / "docs" / "routes.md").read_text(encoding="utf-8")
LIGHT = "{ position = 100, cycle = 60, green = 30 }"
LOG = "time_s,state,change_min_s,change_max_s\n0,3,4,9\n5,1,10,30\n20,2,3,3\n23,3,0,0\n45,1,9,9\n"


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = 'x'", "length is missing"),
        ("length = 50\nformat_version = 2", "update ecoacc"),
        (f"length = 50\nsignal = [{LIGHT}]", r"the route has signal\[1\] at 100 m, beyond"),
        (f"length = 500\nsignals = [{LIGHT}]", "unknown key 'signals'; did you mean 'signal'"),
        (
            f"length = 500\nsignal = [{LIGHT}, {{ position = 200, cycle = 30, green = 28 }}]",
            r"signal\[2\] has 28 s of green and 3 s of amber",
        ),
        (
            f"length = 500\nsignal = [{LIGHT}]\nstop_sign = [{{ position = 104 }}]",
            r"signal\[1\] and stop_sign\[1\] less than 10 m apart",
        ),
        ("length = 500\nlimit = [{ position = 0 }]", r"limit\[1\] needs either speed"),
        ("length = 500\nlimit = [{ position = 0, kmh = -5 }]", r"limit\[1\].kmh is -5"),
        ("length = 500\ncurve = [{ position = 0, length = 9 }]", r"curve\[1\].radius is missing"),
        ("length = 500\nsignal = [{ position = 9, log = 'no.csv' }]", r"signal\[1\] has no usable"),
    ],
)
def test_a_bad_route_gets_one_message_that_names_the_entry(tmp_path, text, message):
    with pytest.raises(BadInput, match=f"bad.toml.*{message}"):
        load_route(written(tmp_path, "bad.toml", text))


def test_an_inline_route_is_named_from_the_scenario():
    with pytest.raises(BadInput, match=r"route.signal\[1\].green is 0"):
        with_settings(
            Scenario(), {"route": {"length": 50, "signal": [{"position": 9, "green": 0}]}}
        )
    with pytest.raises(BadInput, match=r"unknown route 'twon'.*country, town"):
        Scenario(route="twon")


def test_a_scenario_records_its_route_and_refuses_a_changed_log(tmp_path):
    log = written(tmp_path, "light.csv", LOG)
    route = written(
        tmp_path, "r.toml", "length = 500\nsignal = [{ position = 90, log = 'light.csv' }]"
    )
    scenario = load_scenario(written(tmp_path, "s.toml", "route = 'r.toml'\nlead.present = true"))
    route.unlink()
    summary = json.dumps({"scenario": scenario_data(scenario)})
    copies = (
        written(tmp_path, "a.toml", scenario_toml(scenario)),
        written(tmp_path, "b.json", summary),
    )
    assert [load_scenario(copy) for copy in copies] == [scenario] * 2
    log.write_text(LOG + "50,2,3,3\n", encoding="utf-8")
    with pytest.raises(BadInput, match="has changed since"):
        load_scenario(copies[0])


@pytest.mark.parametrize(
    ("options", "present", "driver"),
    [
        ({"route": "town"}, False, "plain"),
        ({"assignments": ["route=town", "route.timing=false"]}, False, "plain"),
        ({"route": "town", "assignments": ["lead.present=true"]}, True, "plain"),
        ({"route": "town", "cycle": "udds"}, True, "cycle"),
        ({"route": "town", "cycle": "ftp75"}, True, "cycle"),
    ],
)
def test_who_leads_on_a_route(options, present, driver):
    lead = scenario_from(**options).lead
    assert (lead.present, lead.driver) == (present, driver)


def test_a_cycle_is_never_silently_ignored():
    with pytest.raises(BadInput, match="plain driver"):
        lead_drive(scenario_from(route="town", repeat=2))


def logged(folder, text, duration=100, **keys):
    signal = {"position": 90, "log": written(folder, "light.csv", text), **keys}
    return phases_of(Route(length=500, signal=[signal]), duration)[0]


def test_a_log_is_replayed_from_its_offset_and_its_whole_cycles_repeat(tmp_path):
    text = LOG + "62,2,3,3\n65,3,5,50\n95,1,9,9\n99,1,5,5\n"
    phases = logged(tmp_path, text, 200, offset=10)
    assert phases.spans(1, 200) == [(0, 10), (35, 52), (85, 100), (125, 142), (175, 190)]
    assert (phases.earliest[0], phases.latest[0], phases.latest[2]) == (5, 25, -1)
    assert (phases.green_time, phases.cycle_time) == (16, 45)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "needs the columns time_s, state"),
        (LOG + "44,2,3,3\n", "line 7: time_s runs backwards"),
        (LOG + "#N/A,2,3,3\n", "line 7: time_s is '#N/A'"),
        (LOG + "50,2,3,\n", "line 7: change_max_s is ''"),
        (LOG + "50,7,3,3\n", "line 7: state is '7'"),
        (LOG + "50,2,soon,3\n", "line 7: change_min_s is 'soon'"),
        (LOG + "50,5,2,3,3\n", "line 7: it has 5 cells"),
    ],
)
def test_a_bad_log_names_its_line(tmp_path, text, message):
    with pytest.raises(BadInput, match=message):
        logged(tmp_path, text)


def test_random_streets_are_of_their_kind_and_can_be_stored(tmp_path):
    for seed in range(30):
        street = random_street(seed)
        lines = [0, *(signal.position for signal in street.signal)]
        assert len(lines) == 9 and all(280 <= b - a <= 620 for a, b in pairwise(lines))
        assert all(0.419 <= signal.green / signal.cycle <= 0.581 for signal in street.signal)
        assert [signal.amber for signal in street.signal] == [3, 3, 5, 5, 5, 3, 3, 3]
        limits = [(x, round(3.6 * speed)) for x, speed in speed_limits(street)]
        stretches = {kmh: (x, end) for (x, kmh), (end, _) in pairwise(limits)}
        assert stretches[70] == (lines[2], lines[5])
        assert stretches[30][1] - stretches[30][0] == 150
    assert random_street(29, timing=False).signal == street.signal != random_street(28).signal
    assert load_route(written(tmp_path, "street.toml", route_toml(street))) == street


def test_the_page_names_every_key_and_its_example_loads(tmp_path):
    assert [key for key in Route.model_fields if f"`{key}`" not in PAGE] == []
    example = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    assert load_route(written(tmp_path, "example.toml", example)).signal
