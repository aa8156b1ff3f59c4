import re
import zipfile

import numpy as np
import pytest
from doubles import FOLLOWER, short
from foreign_car import CRASHES, ENERGY, GIVES_NAN, REFUSES, SIGNALS, STOPS, foreign_car

from cosim.manoeuvres import read_manoeuvres, run_suite
from cosim.master import fmu as loading
from cosim.master import model_fmu, run_system
from cosim.rig.plants.built_in import MODEL_ERRORS
from cosim.rig.wiring import wire
from cosim.simulation import RunFailed, simulate
from fmu_export.errors import BadInput
from plant_fmus.prius import PRIUS


@pytest.fixture(params=[2, 3], ids=["fmi2", "fmi3"])
def car(request, tmp_path):
    return foreign_car(tmp_path, request.param)


def driving(car, signals=SIGNALS, settings=None, **plant):
    cycle = {"points": [[0, 20], [10, 20], [20, 10]]}
    plant = {"file": car, "signals": signals} | plant
    return short(settings, duration=60, cycle=cycle, plant=plant)


def test_the_controller_drives_a_plant_with_other_names_and_units(car):
    result = simulate(driving(car, settings={"road.grade": 0.05}))
    assert result["speed"][0] == pytest.approx(20)
    assert result["speed"][-1] == pytest.approx(10, abs=0.5)
    assert result.metrics.violations == 0
    assert result.metrics.energy_cost_usd is None
    assert "no cost" in " ".join(result.notes)
    assert "speed = v_veh [Stundenkilometer]" in result.setup["Plant"]
    assert result.problems == []


def test_every_conversion_is_stated_in_the_direction_of_its_signal(car):
    signals = SIGNALS | {
        "torque_command": {"name": "Trq_dem", "scale": 2},
        "battery_power": {"name": "P_batt", "scale": -2},
    }
    result = simulate(driving(car, signals), controller=FOLLOWER)
    assert result.setup["Signals"].splitlines() == [
        "Trq_dem [kN.m] = 0.0005 * torque_command [N.m]",
        "slope [deg] = 57.2958 * atan(grade [1])",
        "speed [m/s] = 0.277778 * v_veh [Stundenkilometer]",
        "v0 [km/h] = 3.6 * initial_speed [m/s]",
        "battery_power [W] = -2000 * P_batt [kW]",
    ]
    assert result["battery_power"][-1] == pytest.approx(-7200)
    road_load = 1600 * 9.81 * 0.007 + 0.45 * 10**2
    assert result["torque_command"][-1] == pytest.approx(2 * 0.31 * road_load, rel=1e-3)
    assert "keep their start values: a_dem." in " ".join(result.notes)


def test_an_unused_input_may_have_a_commands_name_in_any_unit(tmp_path):
    car = foreign_car(tmp_path, names={"a_dem": "brake"})
    assert simulate(driving(car), controller=FOLLOWER).metrics.violations == 0


def test_the_plant_gets_its_inputs_in_its_own_units(car):
    rig = wire(driving(car, settings={"road.grade": 0.2}), FOLLOWER)
    rig.system.record["tacho"] = "plant.v_veh"
    signals = run_system(rig.system, 60).signals
    np.testing.assert_allclose(signals["tacho"], 3.6 * signals["speed"])
    road_load = 1600 * 9.81 * (np.sin(np.arctan(0.2)) + 0.007) + 0.45 * 10**2
    assert signals["torque_command"][-1] == pytest.approx(0.31 * road_load, rel=1e-3)


def test_an_odometer_and_the_integral_of_the_speed_give_the_same_gap(car):
    integrated = simulate(driving(car), controller=FOLLOWER)
    read = simulate(driving(car, SIGNALS | {"position": "odo"}), controller=FOLLOWER)
    assert read["position"][0] == 0
    np.testing.assert_allclose(read["gap"], integrated["gap"], atol=1e-5)


def test_the_road_starts_where_the_odometer_does(car):
    scenario = driving(car, SIGNALS | {"position": "odo"}, {"road.grade": [[0, 0], [500, 0.05]]})
    assert simulate(scenario, controller=FOLLOWER)["grade"][0] == 0


def test_energy_signals_are_converted(car):
    m = simulate(driving(car, SIGNALS | ENERGY), controller=FOLLOWER).metrics
    assert m.fuel_kg == pytest.approx(0.5e-3 * 60, rel=1e-3)
    assert m.electricity_kwh == pytest.approx(3.6 / 60, rel=1e-3)
    assert m.final_soc == pytest.approx(0.794)


def test_a_finer_step(car):
    rig = wire(driving(car, step=1 / 60), FOLLOWER)
    rig.system.record["steps"] = "plant.steps"
    assert run_system(rig.system, 10).signals["steps"][-1] == 600


def test_a_plant_that_takes_acceleration(car):
    signals = {"acceleration_command": "a_dem", "speed": "v_veh", "initial_speed": "v0"}
    result = simulate(driving(car, signals, by_acceleration=True))
    assert result.controller_parameters["plant_takes_acceleration"] == 1
    assert result["speed"][-1] == pytest.approx(10, abs=0.5)
    assert result.metrics.violations == 0


def test_matching_names_connect_by_themselves(tmp_path):
    car = foreign_car(tmp_path, names={theirs: ours for ours, theirs in SIGNALS.items()})
    by_name = simulate(driving(car, {}), controller=FOLLOWER)
    mapped = simulate(driving(foreign_car(tmp_path, 3)), controller=FOLLOWER)
    assert by_name.metrics == mapped.metrics


def test_our_own_prius_as_a_file_is_the_built_in_one():
    built_in = simulate(short(plant={"name": "prius"}), controller=FOLLOWER)
    plant = {"file": model_fmu(PRIUS).path, "parameters": MODEL_ERRORS}
    assert simulate(short(plant=plant), controller=FOLLOWER).metrics == built_in.metrics


def test_the_gap_fits_the_speed_that_a_plant_starts_at_by_itself(car):
    signals = {name: SIGNALS[name] for name in ("torque_command", "speed")}
    result = simulate(driving(car, signals, v0=36), controller=FOLLOWER)
    assert (result["speed"][0], result["gap_error"][0]) == pytest.approx((10, 0))


@pytest.mark.parametrize(
    ("failure", "rows", "words"),
    [
        (REFUSES, 51, "failed at 5 s"),
        (GIVES_NAN, 51, "speed that is not a finite number at 5.1 s"),
        (CRASHES, 51, "crashed at 5 s"),
        (STOPS, 51, "asked to stop at 5 s"),
    ],
)
def test_a_failure_midway_keeps_the_signals_and_the_log(tmp_path, failure, rows, words):
    car = foreign_car(tmp_path, 3 if failure == STOPS else 2)
    with pytest.raises(RunFailed, match=f"(?s){words}.*gearbox <overheated> at 5.0 s") as caught:
        scenario = driving(car, fail_at=5, failure=failure)
        simulate(scenario, controller=FOLLOWER, isolated=failure == CRASHES)
    whole = simulate(driving(car), controller=FOLLOWER)
    np.testing.assert_array_equal(caught.value.result["speed"], whole["speed"][:rows])


@pytest.mark.parametrize(
    ("signals", "plant", "message"),
    [
        ({}, {}, "Its candidates: Trq_dem [kN.m], slope [deg], a_dem [m/s2]. Its outputs"),
        ({"torque_command": "Trq_dem"}, {}, "no output speed. Name its variable under"),
        ({"torque_command": "Trq_dem"}, {}, "candidates: v_veh [Stundenkilometer], odo [km]"),
        (SIGNALS | {"speed": "v_vehh"}, {}, "did you mean 'v_veh'?"),
        (SIGNALS | {"sped": "v_veh"}, {}, "did you mean 'speed'?"),
        (SIGNALS | {"speed": "odo"}, {}, "cannot convert odo from 'km' to the 'm/s' of speed"),
        (SIGNALS | {"grade": "Trq_dem"}, {}, "both name Trq_dem"),
        (SIGNALS, {"veh.mm": 1}, "did you mean 'veh.m'?"),
        (SIGNALS, {"veh.m": 1}, "outside its range, 100 to inf"),
        (SIGNALS, {"failure": 0.5}, "must be a whole number"),
        (SIGNALS, {"veh.m": 9000}, "could not be initialised: the springs cannot carry 9000 kg"),
        (SIGNALS, {"settings": {"wheel_torque_measured": 1}}, "no output wheel_torque"),
        (SIGNALS, {"sha256": "0"}, "has changed since"),
    ],
)
def test_a_wrong_mapping_is_named(car, signals, plant, message):
    with pytest.raises(BadInput, match=re.escape(message)):
        simulate(driving(car, signals, **plant), controller=FOLLOWER)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"binary": False}, "has no binary for this computer"),
        ({"edit": lambda xml: xml[:200]}, "faulty modelDescription.xml"),
        ({"edit": lambda xml: xml.replace("CoSimulation", "Other")}, "not for co-sim|faulty"),
        ({"edit": lambda xml: xml.replace('Identifier="Car', 'Identifier="Van')}, "does not load"),
        ({"edit": lambda xml: xml.replace('start="0"', 'start="zero"')}, "faulty modelDescription"),
    ],
)
def test_an_fmu_that_cannot_run_is_named(tmp_path, options, message):
    with pytest.raises(BadInput, match=message):
        simulate(driving(foreign_car(tmp_path, **options)), controller=FOLLOWER)


def test_a_file_that_is_no_fmu_is_named(tmp_path, monkeypatch):
    (tmp_path / "text.fmu").write_text("not an archive")
    with zipfile.ZipFile(tmp_path / "other.fmu", "w") as archive:
        archive.writestr("readme", "")
    with zipfile.ZipFile(tmp_path / "large.fmu", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", bytes(2000))
    monkeypatch.setattr(loading, "LARGEST_UNPACKED", 1000)
    for name, message in [
        ("text.fmu", "is not an FMU"),
        ("other.fmu", "no modelDescription.xml"),
        ("large.fmu", "unpacks to more than"),
        ("absent.fmu", "cannot read"),
    ]:
        with pytest.raises(BadInput, match=message):
            loading.load_fmu(tmp_path / name)


def test_a_manoeuvre_that_needs_a_missing_output_is_not_run(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[[manoeuvre]]\nname = "Mine"\ncriteria = ["safe"]\n'
        "scenario.controller.wheel_torque_measured = true"
    )
    (outcome,) = run_suite(
        {"plant.signals": SIGNALS},
        plants=[foreign_car(tmp_path)],
        manoeuvres=read_manoeuvres(tmp_path),
    )
    assert outcome.case.obstacle == "the plant has no output wheel_torque"


def test_a_crash_fails_only_its_own_manoeuvre(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[[manoeuvre]]\nname = "Mine"\ncriteria = ["safe"]\nscenario.duration = "= seconds"\n'
        "values = { seconds = 1 }\nvary = [{ seconds = [9, 2] }]"
    )
    settings = {"plant.signals": SIGNALS, "plant.parameters": {"fail_at": 5, "failure": CRASHES}}
    before, crashed, after = run_suite(
        settings, plants=[foreign_car(tmp_path)], manoeuvres=read_manoeuvres(tmp_path)
    )
    assert before.passed and after.passed
    (failure,) = crashed.failures
    assert "crashed at 5 s" in failure and failure.count("controller: Initialised") == 1
