"""How other FMUs have failed in importers. Each test names the public reports.

Rounded steps and the sample count over a day are also in tests/fmu_export/test_fmu_timing.py.
"""

import io
import re
import subprocess
import zipfile
from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
import pytest
from c_hosts import EXAMPLES, PLAIN, gcc_objects, on_linux, sources, standard_headers, with_host
from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from fmpy.validation import validate_fmu
from fmu_driver import Driver

from cosim.system import MODELS
from fmu_export.native import build_native
from fmu_export.packaging.cache import unpacked
from fmu_export.packaging.compiler import compile_object, fmi_headers
from fmu_export.platforms import flags, host
from fmu_export.twin.python_fmu import build_python
from plant_fmus.prius import PRIUS

NATIVE = [model.name for model in MODELS]
EVERY_FMU = [*NATIVE, "EcoAccPy", "PriusPlugInPy"]


def linux_binary(built, name):
    with zipfile.ZipFile(built / f"{name}.fmu") as archive:
        return ELFFile(io.BytesIO(archive.read(f"binaries/linux64/{name}.so")))


def symbols(elf, table, defined):
    return {
        s.name
        for s in elf.get_section_by_name(table).iter_symbols()
        if s.name and s["st_info"]["bind"] != "STB_LOCAL"
        if (s["st_shndx"] != "SHN_UNDEF") == defined
    }


@pytest.fixture
def loader(program, controller, tmp_path):
    """The command of a C host that loads, runs and unloads the controller five times."""
    gcc = program("gcc")
    objects = gcc_objects(gcc, with_host("replay.c"), "-DLOADS=5")
    subprocess.run([gcc, *objects, "-ldl", "-o", tmp_path / "host"], check=True)
    (tmp_path / "fmu").symlink_to(unpacked(controller) / "binaries" / "linux64" / "EcoAcc.so")
    return [tmp_path / "host"]


def test_the_recorded_run_takes_the_controller_through_its_branches(recording):
    names = [v.name for v in recording.model.variables if v.causality == "output"]
    outputs = dict(zip(names, recording.outputs.T, strict=True))
    assert np.isnan(recording.inputs).any()
    assert len(set(outputs["mode"])) >= 3
    assert len(set(outputs["status"])) >= 2
    assert outputs["solver_iterations"].max() > 1
    assert np.ptp(outputs["alpha[2]"]) > 0


@pytest.mark.parametrize("name", NATIVE)
def test_the_binary_needs_only_the_c_library_of_2012(built, name):
    """PythonFMU 110, 152."""
    elf = linux_binary(built, name)
    needed = {tag.needed for tag in elf.get_section_by_name(".dynamic").iter_tags("DT_NEEDED")}
    assert needed <= {"libc.so.6", "libm.so.6"}
    for _, versions in elf.get_section_by_name(".gnu.version_r").iter_versions():
        assert all(int(version.name.split(".")[1]) <= 17 for version in versions)
    exported = symbols(elf, ".dynsym", defined=True)
    assert len(exported) == 44
    assert all(symbol.startswith("fmi2") for symbol in exported)


@on_linux
def test_a_c_host_loads_runs_and_unloads_it_repeatedly(loader, recording, controller, tmp_path):
    """PythonFMU 110, 152, 222, 228. It loads with RTLD_NOW, in an empty environment."""
    outputs, _ = recording.replay(loader, controller, tmp_path, env={})
    assert np.array_equal(outputs, np.tile(recording.outputs, (5, 1)))


@on_linux
def test_a_c_host_gets_the_same_outputs_by_model_exchange(program, recordings, tmp_path):
    gcc = program("gcc")
    objects = gcc_objects(gcc, with_host("replay.c"), "-DLOADS=1", "-DEXCHANGE")
    subprocess.run([gcc, *objects, "-ldl", "-o", tmp_path / "host"], check=True)
    job = recordings["controller"][0]
    fmu = build_native(job.model)
    (tmp_path / "fmu").symlink_to(unpacked(fmu) / "binaries" / host().name / "EcoAcc.so")
    outputs, saved = job.replay([tmp_path / "host"], fmu, tmp_path)
    assert np.array_equal(outputs, job.outputs)
    resumed, _ = job.replay([tmp_path / "host"], fmu, tmp_path, resume=saved)
    assert np.array_equal(resumed, job.outputs[len(outputs) // 2 :])


def test_several_fmus_and_instances_run_side_by_side_on_threads(recordings):
    """PythonFMU 222, 228."""
    jobs = [recordings[name][0] for name in ("controller", "plant") * 3]
    drivers = [Driver(build_native(job.model)) for job in jobs]

    def run(job, driver):
        with driver:
            replayed = driver.start(job.starts).run(job.rows[:200])
            driver.slave.doStep(20, 100)  # long enough in C for the threads to overlap
            return replayed, driver.save()

    with ThreadPoolExecutor(len(jobs)) as pool:
        results = list(pool.map(run, jobs, drivers))
    for job, (replayed, _) in zip(jobs, results, strict=True):
        assert np.array_equal(replayed, job.outputs[:200])
    assert len({state for _, state in results}) == 2


@pytest.mark.parametrize("name", EVERY_FMU)
def test_the_description_is_complete(built, name):
    """PythonFMU 258, a false algebraic loop, and OpenModelica 8080, initial unknowns."""
    assert validate_fmu(str(built / f"{name}.fmu")) == []
    description = fmpy.read_model_description(built / f"{name}.fmu")
    outputs = [v for v in description.modelVariables if v.causality == "output"]
    assert [u.variable for u in description.outputs if u.dependencies == []] == outputs
    assert [u.variable for u in description.initialUnknowns] == outputs
    assert description.coSimulation.modelIdentifier == name
    assert all(v.unit for v in description.modelVariables if v.type == "Real")
    assert all(unit.baseUnit is not None for unit in description.unitDefinitions)


@on_linux
def test_controller_and_plant_link_statically_into_one_program(program, controller, tmp_path):
    """OpenModelica 10485 and Reference-FMUs 215. The program is the example for rigs."""
    gcc, objects = program("gcc"), []
    for name, fmu in ("EcoAcc", controller), ("PriusPlugIn", build_native(PRIUS)):
        files = sources(fmu) | standard_headers()
        own = gcc_objects(gcc, files, *PLAIN, "-pedantic", "-Wall", "-Werror", "-Wno-unused")
        defined = set()
        for file in own:
            defined |= symbols(ELFFile(io.BytesIO(file.read_bytes())), ".symtab", defined=True)
        assert all(symbol.startswith(f"{name}_") for symbol in defined)
        assert sum(symbol.startswith(f"{name}_fmi2") for symbol in defined) == 44
        objects += own

    example = {"rig_task.c": (EXAMPLES / "rig_task.c").read_text()} | standard_headers()
    objects += gcc_objects(gcc, example, *PLAIN)
    subprocess.run([gcc, *objects, "-lm", "-o", tmp_path / "rig"], check=True)
    printed = subprocess.check_output(tmp_path / "rig", text=True).splitlines()
    _, speed, gap = np.loadtxt(printed, delimiter=",", skiprows=1).T
    assert speed[-1] == pytest.approx(15, abs=0.3)
    assert -3 < gap[-1] - 5 - 1.5 * speed[-1] < 20


@pytest.mark.parametrize("build", [build_native, build_python])
@pytest.mark.parametrize("member", ["controller", "plant"])
def test_a_run_after_reset_equals_a_fresh_one(recordings, member, build):
    """Reference-FMUs 204."""
    job = recordings[member][0]
    with Driver(build(job.model)) as driver:
        fresh = driver.save()
        driver.start(job.starts | {"mass": 2000}, time=7).run(job.rows[200:240], 0.13, time=7)
        driver.slave.reset()
        assert driver.save() == fresh
        job.assert_matches(driver.start(job.starts).run(job.rows))


@on_linux
def test_a_state_continues_identically_in_another_process(loader, recording, controller, tmp_path):
    """FMPy 811."""
    half = len(recording.inputs) // 2
    with Driver(controller) as driver:
        driver.start(recording.starts).run(recording.rows[:half])
        saved = driver.save()
    outputs, _ = recording.replay(loader, controller, tmp_path, resume=saved)
    assert np.array_equal(outputs, np.tile(recording.outputs[half:], (5, 1)))


def test_sixty_hertz_from_another_start_time_gives_the_same_outputs(recording, controller):
    """FMPy 887 and FMIKit-Simulink 133."""
    rows = [part for row in recording.rows[:200] for part in (row, *[{"gap": 0}] * 5)]
    with Driver(controller) as driver:
        outputs = driver.start(recording.starts, time=86399.37).run(rows, 1 / 60, time=86399.37)
    assert np.array_equal(outputs[5::6], recording.outputs[:200])


def test_two_thousand_cycles_leave_no_memory_behind(controller):
    """FMPy 110. The leak sanitizer sees as many in test_importer_hosts.py."""
    with Driver(controller) as driver:
        for _ in range(2000):
            driver.call("FreeInstance")
            driver.slave.component = driver.instantiate()
            driver.start().slave.doStep(0, 0.1)
    assert (driver.memory.calls, driver.memory.live) == (2001, set())


@on_linux
@pytest.mark.parametrize("name", NATIVE)
def test_no_global_mutable_state_no_files_and_no_open_loop(built, name):
    files, (target,) = sources(built / f"{name}.fmu") | fmi_headers(), host().targets
    for file in (file for file in files if file.endswith(".c")):
        elf = ELFFile(io.BytesIO(compile_object(file, files, target, flags(target)).read_bytes()))
        writable = [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_WRITE]
        assert all(s.name.startswith(".data.rel.ro") for s in writable if s["sh_size"])
    called = symbols(linux_binary(built, name), ".dynsym", defined=False)
    assert ("fopen" in called) == (name == "Traffic")
    assert not called & {"malloc", "realloc", "open", "printf", "exit", "abort"}
    code = re.sub(r"/\*.*?\*/", "", files[f"{name}_equations.c"], flags=re.S)
    assert not re.search(r"\b(while|goto)\b", code)
