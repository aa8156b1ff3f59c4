import ctypes
import struct
import zlib
from dataclasses import dataclass, replace

import pytest
import toy_model
from fmpy.fmi1 import FMICallException
from fmu_driver import ERROR, OK, Driver
from toy_model import TOY

from fmu_export.errors import BadInput
from fmu_export.native import build_native
from fmu_export.twin.interpreter import Instance
from fmu_export.variables import real

ROWS = [{"signal": value} for value in (1, 2, 3, 4, 5, 6, 7)]
VERSION_1 = bytes.fromhex(
    "464d555354415445010000008ee1485f18000000040000009a9999999999b93f0000000000001440000000000000"
    "f07f99999999999914400200000000000000002d95d00000000000000840a1788892000000000000000055e405f1"
    "000000000000f03fd0ca0a5900000000000000403bb7f9b70000000000000000f5950c7400000000000008404693"
    "8f1d00000000000000009aebf4d100000000000000004e68fb0100000000000000008d3bd62a0000000000000000"
    "77579219000000000000f03f5ee12fc20000000000000840d04be4720000000000000840f71a63ca000000000000"
    "24403230041700000000000000009314ee820000000000000000da238da7000000000000004042dccea700000000"
    "00001840a2f68066000000000000224069d3a28600000000000024406aeae0460000000000000000e1a98a960000"
    "000000000000edae822a000000000000004046dac84a00000000000018409a78e191"
)
"""What ``saved_midway`` gave in the first release. Every later one must load it."""


def saved_midway(driver):
    """Between two ticks, so that outputs are pending."""
    driver.start({"gain": 3, "offset": 2}, time=5.0).run(ROWS[:3], step=0.05, time=5.0)
    return driver.save()


def resealed(saved, offset, replacement):
    body = saved[:offset] + replacement + saved[offset + len(replacement) : -4]
    return body + struct.pack("<I", zlib.crc32(body))


def test_a_restored_run_continues_identically(toy):
    saved = saved_midway(toy)
    first = toy.run(ROWS, step=0.05, time=5.15)
    toy.slave.reset()
    toy.restore(saved)
    assert toy.run(ROWS, step=0.05, time=5.15).tolist() == first.tolist()


def test_the_first_releases_state_loads_in_both_kinds_of_fmu(toy):
    toy.restore(VERSION_1)
    assert (toy["total"], toy["gain"]) == (3, 3)
    toy.run([{}], step=0.05, time=5.15)
    assert (toy["samples"], toy["total"], toy["scaled"]) == (2, 6, 9)


def test_both_kinds_write_the_same_bytes(toy, native):
    assert saved_midway(toy) == saved_midway(native)


def test_every_damaged_byte_and_every_cut_is_refused(toy):
    saved = saved_midway(toy)
    flipped = [saved[:i] + bytes([saved[i] ^ 4]) + saved[i + 1 :] for i in range(len(saved))]
    for damaged in [*flipped, *(saved[:length] for length in range(1, len(saved)))]:
        with pytest.raises(FMICallException):
            toy.restore(damaged)
        assert "The serialised state" in toy.log[-1]
    assert toy.save() == saved


@pytest.mark.parametrize(
    ("offset", "replacement", "words"),
    [
        (8, b"\2", "has a version that this FMU cannot read"),
        (12, b"else", "is of another model"),
        (20, b"\3", "is damaged"),
        (56, struct.pack("<q", -(2**62)), "is damaged"),
    ],
)
def test_a_sound_checksum_is_not_enough(toy, offset, replacement, words):
    with pytest.raises(FMICallException):
        toy.restore(resealed(VERSION_1, offset, replacement))
    assert words in toy.log[-1]


def test_a_state_outlives_a_new_parameter_and_another_order():
    @dataclass(frozen=True)
    class More(toy_model.Parameters):
        added: float = real(150, "1", "New in this release", 42.0)

    @dataclass(frozen=True)
    class Reordered:
        total: float
        samples: float

    def reordered(state, outputs):
        return Reordered(state.total, state.samples), outputs

    later = replace(
        TOY,
        parameters=More,
        initialise=lambda p, u: reordered(*toy_model.initialise(p, u)),
        step=lambda x, u, p: reordered(*toy_model.step(x, u, p)),
    )
    with Driver(build_native(later)) as driver:
        driver.restore(VERSION_1)
        driver.run([{}, {}, {}], step=0.05, time=5.15)
        assert (driver["samples"], driver["total"], driver["added"]) == (3, 9, 42)
    instance = Instance(later)
    instance.restore(VERSION_1)
    assert (instance.state, instance["added"]) == ({"total": 6, "samples": 2}, 42)
    with pytest.raises(BadInput, match="another model"):
        Instance(replace(TOY, name="Other")).restore(VERSION_1)


def test_getting_into_an_earlier_state_allocates_nothing(native):
    state = native.start().slave.getFMUstate()
    native.run(ROWS)
    calls = native.memory.calls
    assert native.call("GetFMUstate", ctypes.byref(state)) == OK
    assert native.memory.calls == calls
    native.slave.reset()
    native.slave.setFMUstate(state)
    assert native["total"] == 28
    native.slave.freeFMUstate(state)
    assert state.value is None
    assert native.memory.live == {native.slave.component}


def test_wrong_state_arguments_are_refused(native):
    state, buffer = native.slave.getFMUstate(), ctypes.create_string_buffer(4096)
    calls = [
        ("GetFMUstate", None),
        ("SetFMUstate", None),
        ("SetFMUstate", buffer),
        ("SerializedFMUstateSize", state, None),
        ("SerializeFMUstate", state, buffer, 10),
        ("SerializeFMUstate", state, None, 4096),
        ("DeSerializeFMUstate", None, 4096, ctypes.byref(state)),
        ("DeSerializeFMUstate", buffer, 4096, None),
    ]
    assert [native.call(*call) for call in calls] == [ERROR] * len(calls)
    assert len(native.log) == len(calls)
    assert native.call("FreeFMUstate", None) == OK
