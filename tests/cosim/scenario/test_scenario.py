import json
import math
import re
from pathlib import Path

import pytest

from cosim.drives import DriveOptions
from cosim.scenario import (
    Scenario,
    load_scenario,
    parse_assignments,
    scenario_data,
    scenario_toml,
    with_cycle,
    with_settings,
)
from cosim.scenario.validation import dotted_keys
from fmu_export.errors import BadInput

ROOT = Path(__file__).parents[3]


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    return load_scenario(tmp_path / "s.toml")


def assigned(*assignments):
    return with_settings(Scenario(), parse_assignments(assignments))


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/scenarios/*.toml")), ids=lambda p: p.stem
)
def test_a_scenario_survives_toml_and_strict_json(path, tmp_path):
    scenario = with_settings(load_scenario(path), {"plant.mass": 1234.5678901234567})
    summary = tmp_path / "summary.json"
    summary.write_text(json.dumps({"scenario": scenario_data(scenario)}, allow_nan=False))
    for copy in (loaded(tmp_path, scenario_toml(scenario)), load_scenario(summary)):
        assert repr(copy) == repr(scenario)  # NaN is not equal to itself


def test_the_defaults_are_the_main_job(tmp_path):
    scenario = loaded(tmp_path, "format_version = 1")
    assert scenario == Scenario()
    assert (scenario.cycle.name, scenario.plant.name, scenario.radar.delay) == (
        "ftp75",
        "prius",
        0.4,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_windows_editors_files_are_read(tmp_path, encoding):
    assert loaded(tmp_path, "# Zürich\r\n[radar]\r\ndelay = 0.2\r\n", encoding).radar.delay == 0.2


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Köln"), ("cp1251", "Омск"), ("cp932", "表")]
)
def test_a_code_page_is_not_guessed(tmp_path, encoding, name):
    assert loaded(tmp_path, f"duration = 9  # {name}", encoding).duration == 9
    with pytest.raises(BadInput, match="line 2 is not UTF-8"):
        loaded(tmp_path, f'# {name}\ncycle.file = "{name}"', encoding)


def test_a_file_name_that_no_result_could_record_is_refused():
    for key in ("cycle.file", "plant.file"):
        with pytest.raises(BadInput, match="rename it"):
            with_settings(Scenario(), {key: Path("K\udcf6ln")})


def test_paths_count_from_the_scenarios_folder(tmp_path):
    scenario = loaded(tmp_path, "cycle.file = 'a.csv'\nplant.file = 'cars/b.fmu'")
    assert scenario.cycle.file == tmp_path / "a.csv"
    assert scenario.plant.file == tmp_path / "cars" / "b.fmu"


def test_parameters_may_stand_in_their_section_and_hold_dots(tmp_path):
    scenario = loaded(tmp_path, "[plant]\nmass = 1700\n[plant.parameters]\nbody.cd = 0.3")
    assert scenario.plant.parameters == {"mass": 1700, "body.cd": 0.3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[radar]\ndealy = 1", "unknown key 'radar.dealy'; did you mean 'delay'?"),
        ("[radr]\ndelay = 1", "unknown key 'radr'; did you mean 'radar'?"),
        ("delay = 1", "did you mean 'radar.delay'?"),
        ("[[events]]\ntme = 1", "unknown key 'events[1].tme'; did you mean 'time'?"),
        ("[[events]]\nlead_leaves = true", "events[1].time is missing"),
        ("[[events]]\ntime = 1", "events[1] needs set, corrupt"),
        ("plant.file = 'a'\nplant.signals.speed = {nam = 'v'}", "did you mean 'name'?"),
        ("radar.delay = 2", "radar.delay is 2; it must be less than or equal to 1"),
        ("radar.delay = nan", "radar.delay is nan; it must be a finite number"),
        ("radar.delay = 'long'", "radar.delay is 'long'; it must be a valid number"),
        ("road.grade = 6", "road.grade is 6; it must be less than or equal to 1"),
        ("road.grade = 'hils'", "it must be 'hills', or a valid number"),
        ("road.grade = [[0, 6]]", "road.grade has a grade of 6"),
        ("cycle.points = [[5, 1], [4, 1]]", "cycle.points runs backwards, from 5 to 4"),
        ("cycle.points = [[0, -1]]", "cycle.points has a speed of -1"),
        ("cycle.points = [[0]]", "cycle.points[1]"),
        ("cycle.name = 'udds'\ncycle.file = 'a'", "cycle takes only one of name and file"),
        ("cycle.name = 'ftp'", "'ftp' is not one of the cycles ftp75"),
        ("cycle = 'udds'", "cycle is 'udds'; it must be a table"),
        ("controller.preset = 'echo'", "'echo' is not one of the presets eco"),
        ("plant.step = 0.03", "plant.step 0.03 s does not divide"),
        ("format_version = 2\nnew = 1", "has format_version 2, but this ecoacc reads up to 1"),
        ("road.grade = true", "road.grade cannot be true or false"),
        ("[parameters]\nmass = 1700", "with --parameters"),
        ("duration =\u00a09", r"in 'duration =\xa09'"),
        ("", "holds no settings"),
        ("[radar", "is not valid TOML"),
        ('cycle.file = "C:\\Users\\a.csv"', "single quotes"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(BadInput, match=re.escape(message)):
        loaded(tmp_path, text)


def test_set_finds_the_owner_of_a_name():
    scenario = assigned(
        "mass=1700", "plant.mass = 1800", "time_gap=2", "initial_soc=.3", "seed=4",
        "fuel_price=2", "lead.plan=True", "wind.speed=[[0, 1], [9, 2]]", "cycle.name=US06",
    )  # fmt: skip
    assert scenario.controller.parameters == {"mass": 1700}
    assert scenario.plant.parameters == {"mass": 1800, "initial_soc": 0.3}
    assert (scenario.controller.time_gap, scenario.radar.seed, scenario.prices.fuel) == (2, 4, 2)
    assert (scenario.lead.plan, scenario.wind.speed) == (True, [(0, 1), (9, 2)])
    assert scenario.cycle.name == "us06"


def test_true_and_false_may_have_capitals():
    scenario = assigned("tube_enabled=False", "wheel_torque_measured=TRUE")
    assert scenario.controller.parameters == {"tube_enabled": 0, "wheel_torque_measured": 1}


def test_the_last_setting_wins_by_either_spelling():
    for first, second in [("mass", "controller.parameters.mass")[::order] for order in (1, -1)]:
        assert assigned(f"{first}=1000", f"{second}=2000").controller.parameters == {"mass": 2000}
    assert assigned("mass=1", "controller.mass=2", "mass=3").controller.parameters == {"mass": 3}


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("masss=1", "unknown parameter 'masss'; did you mean 'mass'?"),
        ("mass", "takes NAME=VALUE"),
        ("mass=heavy", "mass is 'heavy'"),
        ("mass=inf", "finite"),
        ("time_gap=5", "less than or equal to 3"),
        ("radar.dealy=1", "did you mean 'delay'?"),
        ("name=x", "could be cycle.name or plant.name"),
        ("events.time=1", "events has no keys"),
    ],
)
def test_a_bad_setting_is_named(assignment, message):
    with pytest.raises(BadInput, match=re.escape(message)):
        assigned(assignment)


def test_another_cycle_drops_the_old_files_options_and_hash(tmp_path):
    (tmp_path / "b.csv").touch()
    old = Scenario(cycle={"file": "a.csv", "sha256": "0", "speed_unit": "mph", "repeat": 2})
    new = with_cycle(old, tmp_path / "b.csv", DriveOptions(time_unit="ms")).cycle
    assert new.model_dump(exclude_none=True) == {
        "file": tmp_path / "b.csv",
        "time_unit": "ms",
        "repeat": 2,
    }


def test_corrupt_values_need_not_be_finite(tmp_path):
    event = loaded(tmp_path, "[[events]]\ntime = 1\ncorrupt = {gap = nan, speed = -inf}").events[0]
    assert math.isnan(event.corrupt["gap"]) and event.corrupt["speed"] == -math.inf


def test_the_manual_names_every_key():
    manual = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
    keys = {key for key in dotted_keys(Scenario) if "." in key}
    keys -= {f"cycle.{name}" for name in DriveOptions.model_fields}
    assert [key for key in sorted(keys) if f"`{key}`" not in manual] == []
