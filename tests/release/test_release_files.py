"""Files that 0.1.0 wrote or documented still open and run. Never edit its folder."""

import json
import tomllib
from pathlib import Path

import pytest
from fmu_driver import Driver

from cosim.scenario import load_scenario, scenario_data
from fmu_export.native import build_native
from fmu_export.resources import read_tables
from plant_fmus.traffic import TRAFFIC

OLD = Path(__file__).parent / "0.1.0"


def keys(data, path=""):
    """The path of every key, through tables and lists."""
    if isinstance(data, dict):
        return {
            k for name, x in data.items() for k in (f"{path}/{name}", *keys(x, f"{path}/{name}"))
        }
    return {k for item in data for k in keys(item, path)} if isinstance(data, list) else set()


def holds(new, old):
    if isinstance(old, dict):
        names = old.keys() - {"format_version"}
        return all(name in new and holds(new[name], old[name]) for name in names)
    return new == old or str(new).lower() == str(old).lower() == "nan"


@pytest.fixture
def summary_of(ecoacc, tmp_path):
    def run(*arguments):
        status, _, errors = ecoacc(*arguments, "--out", "out")
        assert status == 0, errors
        return json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))

    return run


@pytest.mark.parametrize(
    ("command", "arguments"),
    [
        ("run", [OLD / "summaries" / "run.json"]),
        ("compare", [OLD / "summaries" / "compare.json"]),
        ("campaign", [OLD / "summaries" / "campaign.json", "--workers", 1]),
        ("hil", [OLD / "summaries" / "hil.json"]),
        ("manoeuvres", [OLD / "manoeuvre.toml", "--no-built-in", "--plant", "point-mass"]),
        ("calibrate", [OLD / "log.csv", "--set", "wheel_radius=0.35"]),
    ],
)
def test_each_job_repeats_with_every_key_of_its_summary(summary_of, command, arguments):
    old = json.loads((OLD / "summaries" / f"{command}.json").read_text(encoding="utf-8"))
    new = summary_of(command, *arguments)
    wanted = {k for k in keys(old) if not k.startswith("/setup/")}  # words for people
    assert wanted - keys(new) == set()
    for settings in ("scenario", "campaign", "hil"):
        assert holds(new.get(settings), old.get(settings)) or settings not in old


def test_an_old_comparison_prints_its_tables(ecoacc):
    status, printed, errors = ecoacc("compare", "--markdown", OLD / "summaries" / "compare.json")
    assert status == 0, errors
    assert printed.count("## ") >= 3


@pytest.mark.parametrize(("name", "duration"), [("commute", 40), ("events", 120)])
def test_a_scenario_opens_whole_and_runs(summary_of, tmp_path, name, duration):
    file = OLD / f"{name}.toml"
    written = tomllib.loads(file.read_text())
    read = scenario_data(load_scenario(file))
    events = zip(read.get("events", []), written.pop("events", []), strict=True)
    assert holds(read, written) and all(holds(*pair) for pair in events)
    summary = summary_of("run", file)
    assert (summary["duration_s"], summary["collisions"]) == (duration, 0)
    with (tmp_path / "out" / "signals.csv").open(encoding="utf-8") as signals:
        columns = signals.readline().strip().split(",")
    assert set((OLD / "columns.csv").read_text().strip().split(",")) <= set(columns)


@pytest.mark.parametrize("name", ["parameters.toml", "parameters.ssv", "every_parameter.toml"])
def test_a_parameter_file_takes_effect(summary_of, name):
    values = tomllib.loads((OLD / name).with_suffix(".toml").read_text())["parameters"]
    summary = summary_of("run", "--parameters", OLD / name, "--set", "duration=2")
    assert {key: summary["controller_parameters"][key] for key in values} == values


def test_a_table_is_read_in_c_and_in_python():
    (table,) = read_tables(OLD, ["lead_speed"])
    assert (table.x, table.y) == ([0, 10, 60], [0, 15, 15])
    with Driver(build_native(TRAFFIC), OLD.as_uri()) as traffic:
        traffic.start().run([{}] * 40)
        assert traffic["lead_speed"] == pytest.approx(6)
