from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
import pytest
from doubles import ECHO, FOLLOWER, short

from cosim.master import (
    Change,
    FmuError,
    Forcing,
    Instance,
    Member,
    Port,
    System,
    model_fmu,
    run_isolated,
    run_system,
)
from cosim.master.library import source
from cosim.simulation import simulate
from fmu_export.platforms import PLATFORMS, shared_library
from plant_fmus.point_mass import POINT_MASS


def echo(name="a", **options):
    return Member(name, model_fmu(ECHO), **options)


def test_a_chain_of_instances_delays_by_one_step_each_whatever_their_order():
    ramp = np.arange(31.0)
    for order in (1, -1):
        system = System(
            [echo(f"e{i}") for i in range(10)][::order],
            connections={f"e{i}.x": f"e{i - 1}.y" for i in range(1, 10)},
            forcings=[Forcing("e0.x", ramp)],
            record={"end": "e9.y"},
        )
        assert run_system(system, 3.0).signals["end"].tolist() == [0] * 10 + ramp[:21].tolist()


@pytest.mark.parametrize("run", [run_system, run_isolated])
def test_a_run_ends_with_the_row_that_meets_its_condition(run):
    countdown, reports = Forcing("a.x", 1500 - np.arange(5001.0)), []
    system = System([echo()], forcings=[countdown], record={"left": "a.x"}, until="left")
    trace = run(system, 500, lambda done, total: reports.append((done, total)))
    assert trace.signals["left"][-2:].tolist() == [1, 0] and trace.time[-1] == 150
    assert reports[-1] == (150, 150)


def test_members_start_on_each_others_initial_outputs():
    members = [echo("a"), echo("b", starts={"x": 3, "gain": 2})]
    trace = run_system(System(members, {"a.x": "b.y"}, {"y": "a.y"}), 0.1)
    assert trace.signals["y"].tolist() == [6, 6]


def test_a_later_forcing_wins_and_the_start_value_returns():
    forcings = [Forcing("a.x", 1.0, 0.1, 0.5), Forcing("a.x", np.array([2.0, np.inf]), 0.2)]
    system = System([echo(starts={"x": 7})], forcings=forcings, record={"x": "a.x"})
    assert run_system(system, 0.6).signals["x"].tolist() == [7, 1, 2, np.inf, 1, 7, 7]


def test_integers_and_booleans_pass_and_wild_values_are_clamped():
    values = np.array([0, 2.6, -3, np.nan, 1e30, 0])
    system = System(
        [echo()],
        forcings=[Forcing("a.n", values), Forcing("a.flag", values)],
        record={"m": "a.m", "flagged": "a.flagged"},
    )
    signals = run_system(system, 0.5).signals
    assert signals["m"][1:].tolist() == [0, 3, -3, 0, 2**31 - 1]
    assert signals["flagged"][1:].tolist() == [0, 1, 1, 1, 1]


def test_ports_convert_both_ways():
    ports = {"in": Port("x", "K", 2.0, 10.0), "out": Port("y", "K", 3.0, 1.0)}
    system = System(
        [echo(ports=ports)],
        forcings=[Forcing("a.in", 30.0)],
        record={"own": "a.y", "ours": "a.out"},
    )
    trace = run_system(system, 0.1)
    assert (trace.signals["own"][-1], trace.signals["ours"][-1]) == (10, 31)
    assert trace.units == {"own": "m/s", "ours": "K"}


def test_changes_and_integrals_carry_across_progress_reports():
    system = System(
        [echo(starts={"x": 2})],
        changes=[Change("a.gain", 3, 150.0)],
        integrals={"a.distance": "a.y"},
        record={"y": "a.y", "distance": "a.distance"},
    )
    reports = []
    trace = run_system(system, 250.0, lambda *report: reports.append(report))
    assert trace.signals["y"][1500:1502].tolist() == [2, 6]
    assert trace.signals["distance"][-1] == pytest.approx(2 * 150 + 0.4 + 6 * 99.9)
    assert trace.units["distance"] == "m"
    assert len(reports) > 2 and reports[-1] == (250, 250)


def test_the_loop_agrees_with_fmpys_own_master():
    fmu, starts = model_fmu(POINT_MASS), {"torque_command": 400.0, "initial_speed": 5.0}
    ours = run_system(System([Member("car", fmu, starts)], record={"v": "car.speed"}), 20.0)
    theirs = fmpy.simulate_fmu(
        str(fmu.path), stop_time=20, output_interval=0.1, start_values=starts
    )
    np.testing.assert_array_equal(ours.signals["v"], theirs["speed"])


def test_an_instance_can_be_stepped_by_hand():
    with Instance(model_fmu(ECHO), starts={"gain": 2}) as instance:
        instance.begin()
        instance.start()
        instance.set({"x": 4, "n": 3, "flag": 1})
        instance.step(0.0, 0.1)
        assert instance.get(["y", "m", "flagged"]) == {"y": 8, "m": 3, "flagged": 1}


@pytest.mark.parametrize("run", [run_system, run_isolated])
def test_a_refused_initialisation_carries_the_log(run):
    with pytest.raises(FmuError, match=r"(?s)could not be initialised.*gain = 11"):
        run(System([echo(starts={"gain": 11})], record={"y": "a.y"}), 1.0)


def test_runs_on_threads_keep_their_own_tables():
    def distance(speed):
        return simulate(short(speed=speed, duration=50), controller=FOLLOWER)["lead_speed"][-1]

    speeds = [float(speed) for speed in range(5, 25)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(distance, speeds)) == speeds


@pytest.mark.parametrize(("platform", "magic"), [("win64", b"MZ"), ("darwin64", b"\xca\xfe")])
def test_the_loop_builds_for_other_computers(platform, magic):
    binary = shared_library("loop", ["loop.c"], {"loop.c": source()}, PLATFORMS[platform])
    assert binary.startswith(magic) and b"write_inputs" in binary


def test_step_times_are_recorded_on_request():
    result = simulate(short(), controller=FOLLOWER, timed=True)
    assert result.units["controller_step_time"] == "s"
    assert result["plant_step_time"].sum() > 0
