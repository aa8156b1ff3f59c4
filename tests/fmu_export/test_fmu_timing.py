import math
import sys
from ctypes import CDLL, c_double, c_void_p

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmu_driver import OK, WARNING

from fmu_export.platforms import host, shared_library

DAY_LOOP = """
#include "fmi2FunctionTypes.h"

/* Sums the time step by step, as importers do, and checks the count after every step. */
__attribute__((visibility("default")))
int right_steps(fmi2DoStepTYPE *step, fmi2GetIntegerTYPE *get, void *fmu, double time, double h) {
    const fmi2ValueReference reference = 100;
    int done, samples;
    for (done = 0; done < 86400 * 60; done++, time += h)
        if (step(fmu, time, h, 1) || get(fmu, &reference, 1, &samples) || samples != (done + 1) / 6)
            break;
    return done;
}
"""


def test_an_input_is_sampled_on_the_tick_and_published_one_sample_later(toy):
    toy.start()
    rows = [{"signal": value} for value in range(1, 11)]
    scaled = toy.run(rows, step=0.02)[:, toy.outputs.index("scaled")]
    assert scaled.tolist() == [0, 0, 0, 0, 2, 2, 2, 2, 2, 12]


def test_no_output_changes_when_an_input_is_set(toy):
    before = toy.start().run([{"signal": 1}])[0].tolist()
    toy.set({"signal": 5, "where": 2, "flag": True})
    assert [toy[name] for name in toy.outputs] == before


def test_first_outputs_follow_what_is_set_during_initialisation(toy):
    toy.slave.enterInitializationMode()
    assert toy["looked_up"] == 10
    toy.set({"where": 0.5, "offset": 3})
    assert (toy["looked_up"], toy["total"]) == (15, 3)
    toy.set({"where": 2})
    toy.slave.exitInitializationMode()
    assert toy["looked_up"] == 60


@pytest.mark.parametrize("start", [0.0, -3.33, 1234.567, 1.7e9])
@pytest.mark.parametrize("step", [0.1, 0.05, 1 / 60, 0.016666667, 0.0166667, 0.016667, 0.01])
def test_every_step_that_divides_the_sample_time_gives_the_same_outputs(toy, step, start):
    parts = round(0.1 / step)
    rows = [{"signal": index} for index in range(10 * parts)]
    totals = toy.start(time=start).run(rows, step, start)[:, toy.outputs.index("total")]
    on_ticks = np.cumsum(np.arange(10) * parts)
    assert totals[parts - 1 :: parts].tolist() == on_ticks.tolist()
    assert totals[: parts - 1].tolist() == [0] * (parts - 1)
    assert toy.log == []


def test_uneven_steps_publish_each_sample_once_it_is_due(toy):
    toy.start()
    time = 0.0
    for step in np.random.default_rng(1).uniform(0.001, 0.35, 300):
        toy.slave.doStep(time, step)
        time += step
        assert toy["samples"] == math.floor(time / 0.1)


@pytest.mark.skipif(sys.platform == "win32", reason="the loop is exported the POSIX way")
@pytest.mark.parametrize(("step", "start"), [(1 / 60, 0.0), (1 / 60, 1e6 / 7), (0.016666667, 0.0)])
def test_sixty_hertz_keeps_the_exact_sample_count_for_a_day(native, step, start, tmp_path):
    """FMPy 887 and FMIKit-Simulink 133."""
    library = tmp_path / f"day{host().suffix}"
    library.write_bytes(shared_library("day", ["day.c"], {"day.c": DAY_LOOP}, host()))
    fmi, component = native.start(time=start).slave.dll, c_void_p(native.slave.component)
    arguments = fmi.fmi2DoStep, fmi.fmi2GetInteger, component, c_double(start), c_double(step)
    assert CDLL(str(library)).right_steps(*arguments) == 86400 * 60
    assert native["samples"] == 86400 * 10


def test_a_long_step_runs_several_samples_and_warns_once(toy):
    toy.start({"signal": 1})
    assert toy.run([{}] * 3, step=0.5)[:, toy.outputs.index("total")].tolist() == [5, 10, 15]
    assert len(toy.log) == 1
    assert "0.5 s is longer than 0.1 s" in toy.log[0]


@pytest.mark.parametrize("step", [0.1, 0.01, 1 / 60, 0.016667])
def test_rounding_may_carry_the_last_step_past_the_stop_time(toy, step):
    toy.start(time=0.1, stop=3.1).run([{}] * round(3 / step), step, time=0.1)
    assert toy["samples"] == 30


def test_the_warning_is_the_status_of_that_step_alone(native):
    native.start()
    assert [native.call("DoStep", time, 1.0, True) for time in (0, 1)] == [WARNING, OK]


@pytest.mark.parametrize(
    ("time", "step", "words"),
    [
        (0, 0, "above 0"),
        (0, -0.1, "above 0"),
        (0, math.nan, "above 0"),
        (0, 1e300, "at most"),
        (math.nan, 0.1, "the FMU is at 0 s"),
        (0.1, 0.1, "the FMU is at 0 s"),
        (0, 2, "after the stop time"),
        (0, 1.09, "after the stop time"),
        (0, 1.0001, "after the stop time"),
    ],
)
def test_a_wrong_step_is_refused_and_changes_nothing(toy, time, step, words):
    toy.start(stop=1.0)
    with pytest.raises(FMICallException):
        toy.slave.doStep(time, step)
    assert words in toy.log[-1]
    assert toy.run([{}])[0, 0] == 1
