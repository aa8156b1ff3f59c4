import json
from pathlib import Path

import pytest

TRAFFIC = """<flow id="a" from="wc" to="ce" end="40" probability="0.2"/>
<flow id="b" from="sc" to="cw" end="40" probability="0.1"/>"""
WRITERS = """<inductionLoop id="loop" lane="wc_0" pos="50" period="10" file="loop.xml"/>
<edgeData id="edges" file="edges.xml"/>"""
OUTPUTS = """<tripinfo-output value="trips.xml"/><log value="log.txt"/>
<device.rerouting.output value="weights.xml"/><random value="true"/>"""


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_a_users_scenario_gives_the_same_on_any_workers_and_resumes(ecoacc, crossing):
    file = crossing(TRAFFIC, "traffic_light", WRITERS, OUTPUTS)
    before = {path: path.read_bytes() for path in file.parent.iterdir()}
    command = "sumo", file, "--trips", 3, "--share", 0.4, "--seed", 5
    status, output, _ = ecoacc(*command, "--workers", 1, "--out", "one")
    assert status == 0 and "IDM with GLOSA" in output and "Everyone" in output
    first = summary("one")
    assert (first["trips"], first["collisions"], first["red_lights_run"]) == (3, 0, 0)
    low, high = first["saving_interval_percent"]
    assert low < first["saving_percent"] < high
    groups = [first["share"][name]["vehicles"] for name in ("equipped", "others", "everyone")]
    assert min(groups) > 0 and groups[0] + groups[1] == groups[2]

    assert ecoacc(*command, "--workers", 2, "--out", "two")[0] == 0
    assert summary("two") == first

    # What a kill leaves: some results, and no summary
    stored = sorted(Path("two/store").glob("*.json.gz"), key=lambda path: path.stat().st_mtime_ns)
    for path in (*stored[-3:], Path("two/summary.json")):
        path.unlink()
    kept = [path.stat().st_mtime_ns for path in stored[:-3]]
    assert ecoacc(*command, "--workers", 1, "--out", "two")[0] == 0
    assert summary("two") == first
    assert [path.stat().st_mtime_ns for path in stored[:-3]] == kept
    assert {path: path.read_bytes() for path in file.parent.iterdir()} == before

    # Another controller drives only its own three trips and its share
    assert ecoacc(*command, "--set", "time_gap=2", "--workers", 1, "--out", "two")[0] == 0
    assert len(list(Path("two/store").glob("*.json.gz"))) == len(stored) + 4
    assert summary("two")["drivers"]["glosa"] == first["drivers"]["glosa"]
    assert summary("two")["saving_percent"] != first["saving_percent"]


def test_on_the_corridor_it_saves_without_losing_time(ecoacc):
    assert ecoacc("sumo", "--trips", 3, "--baseline", "idm", "--workers", 1)[0] == 0
    found = summary("results/sumo")
    assert found["saving_percent"] > 4 and found["trip_time_change_percent"] < 2


def test_a_collision_of_our_making_exits_1(ecoacc, crossing):
    demand = """<trip id="van" depart="0" from="wc" to="ce" departPos="120">
        <stop lane="wc_0" endPos="125" duration="30"/></trip>
        <trip id="ego" depart="1" from="wc" to="ce" departSpeed="max"/>"""
    options = "--vehicle", "ego", "--set", "radar.range=3", "--baseline", "idm", "--workers", 1
    status, output, _ = ecoacc("sumo", crossing(demand), *options)
    assert status == 1 and "Collision, our car's fault: ego" in output
    assert summary("results/sumo")["collisions"] == 1


@pytest.mark.parametrize(
    ("demand", "options", "message"),
    [
        (TRAFFIC, ["--vehicle", "nobody"], "no vehicle named 'nobody'"),
        ('<trip id="a" depart="0" from="wc" to="nowhere"/>', [], "'nowhere'"),
    ],
)
def test_an_error_in_the_simulation_gets_one_message(ecoacc, crossing, demand, options, message):
    status, output, errors = ecoacc("sumo", crossing(demand), *options, "--workers", 1)
    assert (status, output) == (2, "")
    assert message in errors.splitlines()[-1] and errors.count("Error") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.sumocfg", "no such file"),
        ("text.sumocfg", "SUMO: "),
        ("no-net.sumocfg", "gone.net.xml, which no-net.sumocfg names"),
        ("--share 20", "share"),
        ("--trips 0", "nothing to drive"),
        ("--trips 2 --vehicle a", "not both"),
        ("--ring --lanes 2", "only to the built-in corridor"),
        ("--baseline krauss", "glosa"),
        ("--set road.grade=0.1", "SUMO gives the road"),
        ("--set plant.friction_brakes=false", "cannot roll back"),
        ("--set radar.delay=0.25", "multiple"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(ecoacc, arguments, message):
    Path("text.sumocfg").write_text("hello")
    Path("no-net.sumocfg").write_text('<configuration><n value="gone.net.xml"/></configuration>')
    status, _, errors = ecoacc("sumo", *arguments.split())
    assert status == 2 and message in errors and len(errors.splitlines()) == 1
    assert not Path("results").exists()
