"""The master against FMUs that are strict about the FMI standard."""

import zipfile

import fmpy
import numpy as np
import pytest
from engine_car import engine_car
from foreign_car import DISCARDS, IS_FATAL, NAMES_VARIABLES, STOPS, foreign_car

from cosim.master import (
    FmuError,
    Forcing,
    Instance,
    Member,
    System,
    load_fmu,
    run_isolated,
    run_system,
)
from fmu_export.errors import BadInput
from fmu_export.platforms import PLATFORMS, host


def failing(folder, failure, version=2):
    fmu = load_fmu(foreign_car(folder, version))
    car = Member("car", fmu, {"fail_at": 1, "failure": failure})
    return System([car], record={"v": "car.v_veh"})


@pytest.mark.parametrize(
    ("failure", "version", "words"),
    [
        (STOPS, 2, "asked to stop at 1 s"),
        (STOPS, 3, "asked to stop at 1 s"),
        (DISCARDS, 2, "could not complete its step at 1 s"),
    ],
)
def test_a_wish_to_stop_is_told_from_a_discarded_step(tmp_path, failure, version, words):
    system = failing(tmp_path, failure, version)
    assert words in run_system(system, 2).failure
    with Instance(system.members[0].fmu, starts=system.members[0].starts) as car:
        car.begin()
        car.start()
        with pytest.raises(FmuError, match=words):
            car.step(1.0, 0.1)


def test_nothing_is_called_after_a_fatal_status(tmp_path):
    """The car aborts if it is freed then."""
    assert "(Car2.fmu) failed at 1 s" in run_isolated(failing(tmp_path, IS_FATAL), 2).failure


def test_a_fatal_status_ends_every_instance_of_the_fmu(tmp_path):
    system = failing(tmp_path, IS_FATAL)
    with Instance(system.members[0].fmu) as bystander:
        run_system(system, 2)
        with pytest.raises(FmuError, match="has reported a fatal error"):
            bystander.begin()


def test_inputs_get_their_start_values_in_initialisation_mode(tmp_path):
    starts = {"by_acceleration": 1, "a_dem": 1}
    car = Member("car", load_fmu(foreign_car(tmp_path)), starts)
    speed = run_system(System([car], record={"v": "car.v_veh"}), 10).signals["v"]
    assert speed[-1] - speed[-11] == pytest.approx(3.6)


def test_a_log_message_names_the_variables_that_it_refers_to(tmp_path):
    failure = run_system(failing(tmp_path, NAMES_VARIABLES), 2).failure
    assert failure.endswith("veh.m on failure, by_acceleration and #r77# in channel #4")


SPLIT = "drive_torque_command", "brake_torque_command"


def car_for_arm(folder, monkeypatch, version, binaries):
    """The master takes this computer for ARM Linux from then on."""
    path = foreign_car(folder, version, binary=False)
    with zipfile.ZipFile(path, "a") as archive:
        for platform, contents in binaries.items():
            archive.writestr(f"binaries/{platform}/Car.so", contents)
    monkeypatch.setattr("cosim.master.fmu.host", lambda: PLATFORMS["aarch64-linux"])
    for module in (fmpy, fmpy.fmi3):
        monkeypatch.setattr(module, "platform_tuple", "aarch64-linux")
    return load_fmu(path)


@pytest.mark.skipif(host().suffix != ".so", reason="loads a library for Linux")
@pytest.mark.parametrize("version", [2, 3])
def test_on_arm_linux_a_binary_loads_from_its_own_folder(tmp_path, monkeypatch, version):
    own = load_fmu(foreign_car(tmp_path, version)).binary.read_bytes()
    fmu = car_for_arm(tmp_path, monkeypatch, version, {"aarch64-linux": own, "linux64": b"x86"})
    assert run_system(System([Member("car", fmu)], record={"v": "car.v_veh"}), 1).time[-1] == 1


def test_on_arm_linux_a_binary_in_linux64_serves_only_if_it_is_for_arm(tmp_path, monkeypatch):
    header = b"\x7fELF".ljust(18, b"\0")
    arm = car_for_arm(tmp_path, monkeypatch, 2, {"linux64": header + b"\xb7\0"})
    assert arm.binary.parent.name == "linux64"
    x86 = car_for_arm(tmp_path, monkeypatch, 2, {"linux64": header + b"\x3e\0\0"})
    with pytest.raises(BadInput, match=r"no binary for this computer \(aarch64-linux\)"):
        _ = x86.binary


def launch_and_stop(path, substeps=1, **starts):
    """Off from rest at 1 s, braked to rest from 5 s, and off again at 12 s."""
    drive, brake = (f"car.{name}" for name in SPLIT)
    system = System(
        [Member("car", load_fmu(path), starts, substeps=substeps)],
        forcings=[Forcing(drive, 900, 1, 5), Forcing(brake, 1500, 5, 12), Forcing(drive, 500, 12)],
        record={"speed": "car.speed", "ticks": "car.ticks"},
    )
    return run_system(system, 15)


@pytest.mark.parametrize(("version", "substeps"), [(2, 1), (3, 1), (2, 4)])
def test_model_exchange_agrees_with_the_fmus_own_solver_and_meets_its_events(
    tmp_path, version, substeps
):
    own = launch_and_stop(engine_car(tmp_path, SPLIT)).signals["speed"]
    trace = launch_and_stop(engine_car(tmp_path, SPLIT, "ModelExchange", version), substeps)
    assert own.max() > 6 and own[-1] > 2
    np.testing.assert_allclose(trace.signals["speed"], own, atol=2e-3)
    assert (trace.signals["speed"][90:120] == 0).all()
    assert trace.signals["ticks"].tolist() == [row * 2 // 5 for row in range(151)]


def test_model_exchange_agrees_with_fmpys_own_master(tmp_path):
    path = engine_car(tmp_path, SPLIT, "ModelExchange")
    starts = {"drive_torque_command": 400, "initial_speed": 5}
    theirs = fmpy.simulate_fmu(
        str(path), stop_time=9, output_interval=0.1, start_values=starts, validate=False
    )
    ours = run_system(System([Member("car", load_fmu(path), starts)], record={"v": "car.speed"}), 9)
    expected = np.interp(ours.time, theirs["time"], theirs["speed"])
    np.testing.assert_allclose(ours.signals["v"], expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("starts", "words"),
    [
        ({"stop_at": 3}, "asked to stop at 2.9 s"),
        ({"fail_at": 3.05}, "failed at 3 s"),
        ({"lag": 0}, "failed at 0 s: CVode gave up"),
    ],
)
def test_a_model_exchange_failure_ends_the_trace(tmp_path, capfd, starts, words):
    assert words in launch_and_stop(engine_car(tmp_path, SPLIT, "ModelExchange"), **starts).failure
    assert "Traceback" not in capfd.readouterr().err


BUILD = """<fmiBuildDescription fmiVersion="3.0"><BuildConfiguration modelIdentifier="Engine">
<SourceFileSet><SourceFile name="c/engine_car.c"/><SourceFile name="stubs.c"/>
<PreprocessorDefinition name="FMI" value="3"/><IncludeDirectory name="h"/></SourceFileSet>
</BuildConfiguration></fmiBuildDescription>"""


def in_folders(files):
    return {
        "buildDescription.xml": BUILD,
        "c/engine_car.c": files["engine_car.c"],
        "h/engine_car.h": files["engine_car.h"].replace("#define FMI 3", ""),
        "stubs.c": files["stubs.c"],
    }


@pytest.mark.parametrize(
    ("kind", "version", "layout"), [("CoSimulation", 2, dict), ("ModelExchange", 3, in_folders)]
)
def test_sources_are_compiled_and_give_what_the_binary_gives(tmp_path, kind, version, layout):
    expected = launch_and_stop(engine_car(tmp_path, SPLIT, kind, version)).signals["speed"]
    path = engine_car(tmp_path, SPLIT, kind, version, sources=layout)
    np.testing.assert_allclose(launch_and_stop(path).signals["speed"], expected, atol=1e-6)
    assert not load_fmu(path).binary.is_relative_to(load_fmu(path).folder)


@pytest.mark.parametrize(
    ("stubs", "words"),
    [
        (None, "lack the listed file stubs.c"),
        ('#include "vendor_runtime.h"', "lack the header vendor_runtime.h"),
        ("int dgesv_(void); API int f(void) { return dgesv_(); }", "lack the definition of dgesv_"),
        ("int x = ;", r"do not compile \(stubs.c:2:9: error: expected expression"),
    ],
)
def test_sources_that_do_not_build_say_what_they_lack(tmp_path, stubs, words):
    def broken(files):
        del files["stubs.c"]
        return files | ({"stubs.c": f'#include "engine_car.h"\n{stubs}'} if stubs else {})

    with pytest.raises(BadInput, match=f"no binary for this computer.*its sources {words}"):
        launch_and_stop(engine_car(tmp_path, SPLIT, sources=broken))
