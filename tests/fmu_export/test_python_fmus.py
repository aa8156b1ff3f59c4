import gc
import shutil
import subprocess
import sys
from dataclasses import replace

import fmpy
import pytest
from fmu_driver import ERROR, Driver
from toy_model import TOY

from fmu_export.errors import BadInput
from fmu_export.packaging.cache import unpacked
from fmu_export.twin.python_fmu import build_python

HOST = """
import sys

class Hidden:
    def find_spec(self, name, path, target=None):
        if name in sys.argv[2:]:
            raise ModuleNotFoundError(f"No module named {name!r}")

sys.meta_path.insert(0, Hidden())
import fmpy
for _ in range(3):
    print(fmpy.simulate_fmu(sys.argv[1], stop_time=1, start_values={"signal": 1})["total"][-1])
"""


def in_another_python(*hidden):
    command = [sys.executable, "-c", HOST, build_python(TOY), *hidden]
    return subprocess.run(command, capture_output=True, text=True)


def test_it_runs_again_and_again_and_its_process_ends_well():
    """PythonFMU 222 and 228."""
    done = in_another_python("scipy", "filelock", "platformdirs", "ziglang", "cosim")
    assert (done.returncode, done.stdout.split()) == (0, ["10.0"] * 3)


def test_its_binary_touches_no_freed_memory_at_exit(program):
    """Whether that aborts the process depends on the layout of the heap."""
    checker = [program("valgrind"), "-q", "--undef-value-errors=no"]
    command = [*checker, sys.executable, "-c", HOST, build_python(TOY), "scipy", "cosim"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.split() == ["10.0"] * 3
    assert "finalizePythonInterpreter" not in done.stderr


def test_it_says_what_it_needs():
    folder = unpacked(build_python(TOY))
    assert "casadi" in (folder / "resources" / "requirements.txt").read_text()
    for page in ("index.html", "externalDependencies.txt"):
        assert "casadi" in (folder / "documentation" / page).read_text(encoding="utf-8")
    assert fmpy.read_model_description(folder).coSimulation.needsExecutionTool
    done = in_another_python("casadi")
    assert done.returncode == 1
    assert "This FMU needs, in the importing Python: casadi" in done.stderr


def test_many_instances_survive_refused_calls():
    for _ in range(10):
        with Driver(build_python(TOY)) as driver:
            assert all(driver.call("Terminate") >= ERROR for _ in range(3))
            assert driver.start().run([{}])[0, 0] == 1
        gc.collect()


def test_an_edit_inside_the_fmu_takes_effect_there_alone(tmp_path):
    folder = shutil.copytree(unpacked(build_python(TOY)), tmp_path / "edited")
    source = folder / "resources" / "packages" / "toy_model.py"
    source.write_bytes(source.read_bytes().replace(b"p.gain * inputs", b"100 * inputs"))
    imported = sys.modules["toy_model"], sys.modules["fmu_export.model"]
    with Driver(folder) as edited, Driver(build_python(TOY)) as original:
        for driver in (edited, original):
            driver.start().run([{"signal": 1}])
        assert (edited["scaled"], original["scaled"]) == (100, 2)
    assert imported == (sys.modules["toy_model"], sys.modules["fmu_export.model"])


def test_a_model_that_no_module_defines_is_refused():
    with pytest.raises(BadInput, match="no module"):
        build_python(replace(TOY))
