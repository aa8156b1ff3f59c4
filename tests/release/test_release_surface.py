"""What 0.1.0 offered is still there. Additions need no change here; never edit its folder."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
import release_surface

from cosim.cli import COMMANDS
from fmu_export.aliases import MOVED

PINNED = json.loads((Path(__file__).parent / "0.1.0" / "surface.json").read_text())


@pytest.mark.parametrize("side", PINNED["ports"])
def test_new_ports_come_after_the_old(side):
    old = PINNED["ports"][side]
    assert release_surface.ports()[side][: len(old)] == old


@pytest.mark.parametrize("name", PINNED["commands"])
def test_each_command_keeps_its_arguments_and_options(name):
    old, now = PINNED["commands"][name], release_surface.command(name)
    assert name in COMMANDS
    assert now["arguments"][: len(old["arguments"])] == old["arguments"]
    assert {flag: now["options"].get(flag) for flag in old["options"]} == old["options"]
    added = [form for flag, form in now["options"].items() if flag not in old["options"]]
    assert not any("required" in form for form in added + now["arguments"][len(old["arguments"]) :])


@pytest.mark.parametrize("frame", PINNED["frames"])
def test_each_can_frame_keeps_its_signals(frame):
    assert set(PINNED["frames"][frame]) <= set(release_surface.frames()[frame])


@pytest.mark.parametrize("path", PINNED["python"])
def test_every_old_call_still_fits(path):
    old, now = PINNED["python"][path].split(), release_surface.arguments(path)
    names = [argument.strip("*=") for argument in now]
    positional = [argument.strip("=") for argument in old if not argument.startswith("*")]
    assert {argument.strip("*=") for argument in old} <= set(names)
    required = {argument.strip("*") for argument in now if not argument.endswith("=")}
    assert required <= {argument.strip("*") for argument in old}
    if not path.endswith(".Parameters"):  # parameters go by name
        assert [argument.strip("=") for argument in now[: len(positional)]] == positional


def test_every_module_but_the_controllers_inner_stages_still_imports():
    offered = [f"fmu_controller.{name}" for name in ("model", "parameters", "ports", "presets")]
    for name in PINNED["modules"]:
        if name in offered or not name.startswith("fmu_controller."):
            importlib.import_module(name)


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_very_module_that_moved(old):
    try:
        new = importlib.import_module(MOVED[old])
    except ModuleNotFoundError:
        assert old.startswith("fmu_controller."), "only an inner stage may be gone"
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(old)
    else:
        assert importlib.import_module(old) is new


def test_old_paths_work_as_a_programs_first_import_and_as_a_command(tmp_path):
    code = "from cosim.report.page import __name__ as name; print(name)"
    printed = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert printed.split() == ["cosim.results.report.page"]
    subprocess.run([sys.executable, "-m", "cosim.variables_page", tmp_path / "v.md"], check=True)
    assert "`torque_command`" in (tmp_path / "v.md").read_text(encoding="utf-8")
