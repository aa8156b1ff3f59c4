"""The files of ``ecoacc build`` in masters that this project did not write."""

import os
import shutil
import subprocess
import sys
import zipfile
from importlib.util import find_spec

import fmpy
import numpy as np
import pytest
from c_hosts import EXAMPLES, on_linux
from fmpy.ssp.simulation import simulate_ssp
from fmu_driver import Driver
from lxml import etree

from cosim.scenario import Scenario, with_route
from cosim.simulation import simulate
from fmu_controller.model import ECO_ACC
from fmu_export.native import build_native
from fmu_export.packaging.compiler import package_folder
from fmu_export.packaging.files import zipped
from fmu_export.platforms import host
from plant_fmus.prius import PRIUS
from plant_fmus.traffic import TRAFFIC

with_libcosim = pytest.mark.skipif(
    not (find_spec("libcosimpy") or os.environ.get("CI")), reason="libcosimpy is not installed"
)


def example(script, file):
    printed = subprocess.check_output([sys.executable, EXAMPLES / script, file], text=True)
    return np.genfromtxt(printed.splitlines(), delimiter=",", names=True, deletechars="")


@pytest.mark.parametrize(
    "name", ["EcoAcc", "PriusPlugIn", "PointMass", "Traffic", "EcoAccPy", "PriusPlugInPy"]
)
def test_fmpy_runs_each_fmu_with_its_defaults(built, name):
    result = fmpy.simulate_fmu(built / f"{name}.fmu")
    native = fmpy.simulate_fmu(built / f"{name.removesuffix('Py')}.fmu")
    assert result["time"][-1] == pytest.approx(1)
    for output in native.dtype.names:
        assert np.isfinite(result[output]).all()
        assert result[output] == pytest.approx(native[output], rel=1e-9)


def test_the_ssp_is_valid_against_the_standards_schemas(built, tmp_path):
    folder = package_folder("fmpy") / "ssp" / "schema"
    schemas = {"ssd": "SystemStructureDescription", "ssv": "SystemStructureParameterValues"}
    with zipfile.ZipFile(built / "EcoAccSystem.ssp") as archive:
        names = archive.namelist()
        documents = {n: etree.XML(archive.read(n)) for n in names if n[-3:] in schemas}
        for model, component in ("PriusPlugIn", "plant"), ("EcoAcc", "controller"):
            fmu = fmpy.read_model_description(archive.extract(f"resources/{model}.fmu", tmp_path))
            values = documents[f"resources/{component}.ssv"].iter("{*}Parameter")
            starts = {v.name: v.start for v in fmu.modelVariables if v.causality == "parameter"}
            assert {value.get("name"): value[0].get("value") for value in values} == starts
    for name, document in documents.items():
        etree.XMLSchema(file=str(folder / f"{schemas[name[-3:]]}.xsd")).assertValid(document)
    referred = documents["SystemStructure.ssd"].xpath("//@source")
    assert sorted([*referred, "SystemStructure.ssd"]) == names
    assert len(documents) == 5


def test_the_ssp_offers_every_input_and_tells_omsimulator_its_step(built):
    with zipfile.ZipFile(built / "EcoAccSystem.ssp") as archive:
        system = etree.XML(archive.read("SystemStructure.ssd")).find("{*}System")
    inputs = {
        (component.get("name"), connector.get("name"))
        for component in system.iter("{*}Component")
        for connector in component.iterfind(".//{*}Connector[@kind='input']")
    }
    models = {"controller": ECO_ACC, "plant": PRIUS, "traffic": TRAFFIC}
    assert inputs == {
        (name, v.name) for name in models for v in models[name].variables if v.causality == "input"
    }
    wires = [(w.get("endElement"), w.get("endConnector")) for w in system.iter("{*}Connection")]
    assert sorted(wires) == sorted(inputs)
    (annotation,) = system.iterfind(".//{*}Annotation[@type='org.openmodelica']")
    assert annotation.getparent().getparent() is system
    assert annotation.find(".//{*}SimulationInformation").get("fixedStepSize") == "0.1"
    assert annotation.find(".//{*}FixedStepMaster").get("stepSize") == "0.1"


@pytest.mark.parametrize("solver", ["CVode", "Euler"])
@pytest.mark.parametrize("member", ["controller", "plant", "traffic"])
def test_fmpy_gets_the_same_outputs_by_model_exchange(recordings, member, solver):
    """Not to the bit, since FMPy interpolates the inputs for the plant's shorter samples."""
    job = recordings[member][0]
    kinds = {v.name: float if v.kind == "Real" else np.int32 for v in job.model.variables}
    rows = np.nan_to_num(job.inputs[:120]).tolist()
    steps = [((i + end) / 10, *row) for i, row in enumerate(rows) for end in (0, 1)]
    signals = np.array(steps, [("time", float), *((name, kinds[name]) for name in job.input_names)])
    parameters = {name: x for name, x in job.starts.items() if name not in job.input_names}
    options = {"stop_time": 11, "output_interval": 0.1, "input": signals, "record_events": False}
    theirs, ours = (
        fmpy.simulate_fmu(
            build_native(job.model),
            fmi_type=kind,
            solver=solver,
            start_values=parameters,
            **options,
        )
        for kind in ("ModelExchange", "CoSimulation")
    )
    assert len(ours) == 111
    for name in ours.dtype.names[1:]:
        assert theirs[name] == pytest.approx(ours[name], rel=1e-9, abs=1e-9), name


@with_libcosim
def test_libcosim_runs_the_ssp_to_our_masters_result(built):
    theirs, ours = example("libcosim_system.py", built / "EcoAccSystem.ssp"), simulate()
    assert theirs["time"][-1] == ours["time"][-1] == 1874
    for column in theirs.dtype.names[1:]:
        assert np.array_equal(theirs[column], ours[column.partition(".")[2]][10::10]), column


def test_fmpys_ssp_runner_gives_our_masters_result(built):
    """It stamps each row one step early."""
    theirs = simulate_ssp(str(built / "EcoAccSystem.ssp"), stop_time=40, step_size=0.1)
    ours = simulate(Scenario(duration=40))["speed"]
    assert ours.max() > 5
    assert theirs["plant.speed"][:400] == pytest.approx(ours[1:], abs=1e-9)


@with_libcosim
def test_an_ssp_that_is_built_for_a_route_drives_it(ecoacc, tmp_path):
    assert ecoacc("build", "--route", "town", "--platform", host().name, "--out", tmp_path)[0] == 0
    theirs = example("libcosim_system.py", tmp_path / "EcoAccSystem.ssp")["plant.speed"]
    ours = simulate(with_route(Scenario(), "town"))
    assert ours.metrics.trip_time_s
    assert np.array_equal(theirs[: round(ours["time"][-1])], ours["speed"][10::10])


@with_libcosim
def test_an_edited_parameter_set_takes_effect(built, tmp_path):
    with zipfile.ZipFile(built / "EcoAccSystem.ssp") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    values = etree.XML(files["resources/plant.ssv"])
    values.xpath("//*[@name='initial_soc']/*")[0].set("value", "0.4")
    (tmp_path / "edited.ssp").write_bytes(
        zipped(files | {"resources/plant.ssv": etree.tostring(values)})
    )
    soc = example("libcosim_system.py", tmp_path / "edited.ssp")["plant.soc"]
    assert soc[0] == pytest.approx(0.4, abs=1e-3)


@on_linux
def test_fmpy_compile_rebuilds_the_sources_to_the_same_result(
    program, recording, controller, tmp_path
):
    program("cmake")
    program("gcc")
    copy = tmp_path / "EcoAcc.fmu"
    with zipfile.ZipFile(controller) as whole, zipfile.ZipFile(copy, "w") as stripped:
        for name in (name for name in whole.namelist() if not name.startswith("binaries")):
            stripped.writestr(name, whole.read(name))
    subprocess.run([sys.executable, "-m", "fmpy", "compile", copy], check=True)
    shutil.unpack_archive(copy, tmp_path / "rebuilt", "zip")
    with Driver(tmp_path / "rebuilt") as driver:
        error = recording.assert_matches(driver.start(recording.starts).run(recording.rows))
    print(f"fmpy compile: differs by {error:.1g} of an output's range")


def test_five_wires_close_the_loop_around_a_plant_that_takes_acceleration(controller):
    run = example("fmpy_five_wires.py", controller)
    time, speed, command = run["time"], run["speed"], run["acceleration_command"]
    error = run["gap"] - 5 - 1.5 * speed
    assert error.min() > -3
    assert error[time < 110].max() < 20
    assert 25 <= speed[time == 110] < 25.6, "closing gently on the chosen gap"
    assert 0 < error[time == 110] < error[time == 100]
    assert speed[-1] == pytest.approx(27, abs=0.3)
    assert speed.max() < 27.5
    assert abs(np.diff(speed, 2)).max() / 0.1**2 < 2.5, "the comfort limit on jerk"
    assert abs(command).max() < 2.5
