"""``ecoacc manoeuvres`` with a user's own files."""

import itertools
import json

import numpy as np
import pytest

from cosim.manoeuvres import expand, flat_and_still, read_manoeuvres, run_suite
from cosim.scenario import Scenario
from cosim.simulation import simulate
from fmu_export.native import build_native
from plant_fmus.point_mass import POINT_MASS

OWN = """
format_version = 1
[[manoeuvre]]
name = "Mine <b>"
values = { speed = 20, wanted = 10 }
vary = [{ speed = [10, 20], grade = -0.02 }]
criteria = ["calm", { measure = "least_gap", at_least = "= wanted" }]
[manoeuvre.scenario]
duration = 5
cycle.points = [[0, "= speed"]]
"""


@pytest.fixture
def ecoacc(ecoacc, tmp_path):
    """Runs the command on a file with this text: its exit status, and what it printed."""

    def run(text, *arguments):
        (tmp_path / "own.toml").write_text(text, encoding="utf-8")
        status, *printed = ecoacc("manoeuvres", "--out", "out", *arguments)
        return status, "".join(printed)

    return run


def summary(tmp_path):
    return json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))


def test_own_file_runs_on_both_plants_beside_the_built_in_ones(ecoacc, tmp_path):
    status, printed = ecoacc(OWN, "own.toml", "--only", "mine", "--only", "all-zero")
    assert status == 0
    assert "12 of 12 cases pass" in printed
    assert [row["name"] for row in summary(tmp_path)["manoeuvres"]] == ["All zero", "Mine <b>"]
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert report.count('<div class="figure"') == 2
    assert "Mine <b>" not in report


def test_failure_exits_1_and_its_scenario_repeats_it(ecoacc, tmp_path):
    status, printed = ecoacc(OWN.replace("wanted = 10", "wanted = 30"), "own.toml", "--no-built-in")
    assert status == 1
    assert "least_gap is 20 m, must be at least 30 m" in printed
    written = summary(tmp_path)
    assert (written["passed"], written["cases"], written["failures"]) == (False, 6, 2)
    failed = next(case for case in written["manoeuvres"][0]["cases"] if not case["passed"])
    again = simulate(Scenario.model_validate(failed["scenario"]))
    assert again["gap"].min() == failed["criteria"][-1]["value"]


def test_options_reach_the_cases(ecoacc, tmp_path):
    (tmp_path / "car.toml").write_text("format_version = 1\n[parameters]\nstandstill_gap = 7\n")
    arguments = ["--plant", "point-mass", "--parameters", "car.toml", "--set", "time_gap=2"]
    ecoacc(OWN, "own.toml", "--no-built-in", "--controller", "tracking", *arguments)
    written = summary(tmp_path)
    assert [base["controller"]["preset"] for base in written["settings"]["bases"]] == ["tracking"]
    least_gap = written["manoeuvres"][0]["cases"][0]["criteria"][0]["value"]
    assert least_gap == pytest.approx(7 + 2 * 20, abs=0.3)


def test_cases_that_a_users_plant_cannot_run_are_counted_apart(ecoacc, tmp_path):
    plant = ["--plant", str(build_native(POINT_MASS)), "--set", 'plant.signals.grade=""']
    status, printed = ecoacc(OWN, "own.toml", "--no-built-in", *plant)
    assert status == 0
    assert "1 of 1 cases pass, and 2 cannot run" in printed
    assert "the plant has no input grade" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version = 1", "format_version = 2", "update ecoacc"),
        ("criteria =", "critera =", "did you mean 'criteria'"),
        ('"calm"', '"clam"', "did you mean 'calm'"),
        (', at_least = "= wanted"', "", "needs at_least or at_most"),
        ('"calm"', '{ measure = "calm", at_most = 1 }', "has its own"),
        ('"calm"', '{ measure = "calm", start = -1 }', "no time in a run"),
        ('"calm"', '{ measure = "calm", when = "speed > 1" }', "must be true, false"),
        ('"= wanted"', '"wanted"', "must be a number"),
        ('"= wanted"', "nan", "must be a number"),
        ('"= wanted"', '"= 1", when = false }, { measure = "x"', "unknown measure 'x'"),
        ('"= speed"', '"= sped"', "did you mean 'speed'"),
        ('"= speed"', '"= speed / 0"', "cannot work out"),
        ('"= speed"', '"= speed +"', "cannot work out"),
        ('"= speed"', '"="', "cannot work out"),
        ('"= speed"', '"= speed.real"', "cannot work out"),
        ('"= speed"', "\"= open('own.toml')\"", "cannot work out"),
        ('"= speed"', '"= 10 ** 400"', "no usable number"),
        ('"= speed"', '"= -speed"', "outside 0 to 100"),
        ("speed = [10, 20]", "sped = [10, 20]", "did you mean 'speed'"),
        ("speed = [10, 20]", "speed = []", "empty list"),
        ("duration = 5", "duraton = 5", "did you mean 'duration'"),
        ("duration = 5", "duration = 5\nplant.mas = 900", "did you mean 'mass'"),
        ("Mine <b>", "cut-in", "another manoeuvre has that name"),
        (OWN, "format_version = 1", "manoeuvre is missing"),
    ],
)
def test_bad_file_gets_one_message_that_names_it(ecoacc, tmp_path, old, new, message):
    status, printed = ecoacc(OWN.replace(old, new), "own.toml", "--only", "mine")
    assert (status, len(printed.strip().splitlines())) == (2, 1)
    assert message in printed
    assert "own.toml" in printed
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "platon"], "did you mean 'Platoon'"),
        (["--no-built-in"], "nothing to run"),
        (["--set", "duration=5"], "each manoeuvre has its own"),
        (["absent.toml"], "cannot read"),
    ],
)
def test_bad_option_exits_2(ecoacc, arguments, message):
    status, printed = ecoacc(OWN, *arguments)
    assert status == 2
    assert message in printed


def test_quoted_values_count_as_what_they_spell(tmp_path):
    text = OWN.replace("speed = 20,", 'speed = "8", noisy = "false",')
    (tmp_path / "own.toml").write_text(text.replace('"= speed"', '"= speed * 2"'))
    first = expand(read_manoeuvres(tmp_path)[0], flat_and_still())[0].scenario
    assert (first.cycle.points, first.radar.gap_noise) == ([(0, 16)], 0)


def test_each_car_of_a_platoon_follows_the_one_before(tmp_path):
    text = OWN.replace("values", "cars = 3\nvalues").replace('"= speed"]]', "20], [3, 17]]")
    (tmp_path / "own.toml").write_text(text)
    cars = run_suite(plants=["prius"], manoeuvres=read_manoeuvres(tmp_path))[0].results
    assert len(cars) == 3
    for ahead, behind in itertools.pairwise(cars):
        travelled = behind["lead_position"] - behind["lead_position"][0]
        np.testing.assert_allclose(travelled, ahead["position"], atol=0.005)
