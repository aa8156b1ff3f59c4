"""The manual's page stays true."""

import re
from pathlib import Path

from cosim.manoeuvres import built_in_manoeuvres, read_manoeuvres, run_suite
from cosim.manoeuvres.measures import MEASURES

PAGE = (Path(__file__).parents[3] / "docs" / "manoeuvres.md").read_text(encoding="utf-8")


def test_page_names_every_manoeuvre():
    parts = {part for m in built_in_manoeuvres() for part in m.name.lower().split(", ")}
    assert sorted(part for part in parts if part not in PAGE.lower()) == []


def test_the_command_defines_the_measures_and_runs_nothing(ecoacc, tmp_path):
    status, printed, _ = ecoacc("manoeuvres", "--measures")
    assert status == 0 and all(name in printed for name in MEASURES)
    assert "Stop lines crossed on red" in printed and not (tmp_path / "results").exists()


def test_example_makes_seven_cases_that_pass(tmp_path):
    example = tmp_path / "jam.toml"
    example.write_text(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8")
    outcomes = run_suite(plants=["prius"], manoeuvres=read_manoeuvres(example))
    assert [outcome.failures for outcome in outcomes] == [[]] * 7
