"""Lays a system out in the structures of loop.c."""

import ctypes
from collections import defaultdict
from collections.abc import Mapping, Sequence
from ctypes import Structure, c_double, c_int64, c_void_p
from typing import Any

import numpy as np
from fmpy.fmi2 import fmi2Error

from cosim.master.instance import Instance
from cosim.master.system import Forcing, Member, System

STEP_TIME = "step_time"
_NUMBERS = ["Float64", "Float32", "Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64"]
_TYPES = {
    2: {"Real": 0, "Integer": 6, "Boolean": 10},
    3: {name: code for code, name in enumerate([*_NUMBERS, "UInt64"])} | {"Boolean": 11},
}
_DoStep = ctypes.CFUNCTYPE(ctypes.c_int, c_void_p, c_double, c_double, ctypes.c_int)


def _fields(pointers: str, integers: str) -> list[tuple[str, Any]]:
    return [(n, c_void_p) for n in pointers.split()] + [(n, c_int64) for n in integers.split()]


class _Transfer(Structure):
    _fields_ = _fields("call references is_angle buffer", "type slot count")


class _Member(Structure):
    _fields_ = _fields(
        "component do_step writes reads",
        "write_count read_count version substeps step_version clock_slot",
    )


class _Forcing(Structure):
    _fields_ = _fields("values", "stride slot first last")


class _Loop(Structure):
    _fields_ = (
        *_fields(
            "bus gain offset members links integrals direct forcings recorded finite integrands "
            "table filled",
            "member_count link_count integral_count forcing_count recorded_count finite_count "
            "direct_count rows culprit status",
        ),
        ("step", c_double),
    )


class Loop:
    """``storage`` is laid out as ``cosim.master.trace`` says."""

    def __init__(
        self, system: System, instances: Mapping[str, Instance], storage: np.ndarray, rows: int
    ) -> None:
        self._system, self._rows = system, rows
        self._alive: list[Any] = [storage]
        self._slots: dict[str, int] = {}
        self._bus, self._gain, self._offset = [0.0], [1.0], [0.0]  # slot 0 stands for none

        driven = dict.fromkeys([*system.connections, *(f.target for f in system.forcings)])
        wanted = [*system.connections.values(), *system.record.values(), *system.finite]
        wanted += [*system.integrals.values(), *(fitted.source for fitted in system.fitted)]
        wanted += [*system.direct, *system.direct.values()]
        for integral in system.integrals:
            self._slots[integral] = self._new_slot()
        by_member = defaultdict(list)
        for signal in dict.fromkeys([*driven, *wanted]):
            if signal not in system.integrals:
                owner, _, name = signal.partition(".")
                by_member[owner].append(name)
        members = [self._member(m, instances[m.name], by_member[m.name]) for m in system.members]

        slot = self._slots
        links = [(slot[source], slot[target]) for target, source in system.connections.items()]
        # When a forcing ends, an input without a connection goes back to its start value.
        for target in [signal for signal in driven if signal not in system.connections]:
            links.append((self._new_slot(self._bus[slot[target]]), slot[target]))
        integrals = [(slot[source], slot[target]) for target, source in system.integrals.items()]
        direct = [(slot[source], slot[target]) for target, source in system.direct.items()]
        self._values, self._offsets = np.array(self._bus), np.array(self._offset)
        self.struct = _Loop(
            bus=self._array(self._values),
            gain=self._array(self._gain),
            offset=self._array(self._offsets),
            members=self._structures(_Member, members),
            links=self._array(links, np.int64),
            integrals=self._array(integrals, np.int64),
            direct=self._array(direct, np.int64),
            forcings=self._structures(_Forcing, [self._forcing(f) for f in system.forcings]),
            recorded=self._array([slot[s] for s in system.record.values()], np.int64),
            finite=self._array([slot[s] for s in system.finite], np.int64),
            integrands=self._array([0.0] * len(integrals)),
            table=storage[1:].ctypes.data,
            filled=storage.ctypes.data,
            member_count=len(members),
            link_count=len(links),
            integral_count=len(integrals),
            forcing_count=len(system.forcings),
            recorded_count=len(system.record),
            finite_count=len(system.finite),
            direct_count=len(direct),
            rows=rows,
            step=system.step,
        )
        self.pointer = ctypes.byref(self.struct)

    def value(self, signal: str) -> float:
        return float(self._values[self._slots[signal]])

    def count_from_now(self, signal: str) -> None:
        if (slot := self._slots.get(signal)) and np.isfinite(self._values[slot]):
            self._offsets[slot] -= self._values[slot]
            self._values[slot] = 0.0

    def _member(self, member: Member, instance: Instance, names: list[str]) -> _Member:
        fmu, clock_slot = member.fmu, 0
        inputs: dict[str, list[str]] = defaultdict(list)
        outputs: dict[str, list[str]] = defaultdict(list)
        for name in names:
            if name == STEP_TIME and not member.has(name):
                clock_slot = self._slots[f"{member.name}.{name}"] = self._new_slot()
                continue
            variable = member.port(name).variable
            side = inputs if fmu.variables[variable].causality == "input" else outputs
            side[instance.type_of(variable)].append(name)
        writes = [self._transfer(member, instance, "Set", *group) for group in inputs.items()]
        reads = [self._transfer(member, instance, "Get", *group) for group in outputs.items()]
        return _Member(
            component=instance.slave.component,
            do_step=self._solver(instance) if fmu.needs_solver else _function(instance, "DoStep"),
            writes=self._structures(_Transfer, writes),
            reads=self._structures(_Transfer, reads),
            write_count=len(writes),
            read_count=len(reads),
            version=fmu.version,
            substeps=member.substeps,
            step_version=2 if fmu.needs_solver else fmu.version,
            clock_slot=clock_slot,
        )

    def _solver(self, instance: Instance) -> int | None:
        """A function in the shape of fmi2DoStep that integrates a Model Exchange instance."""

        def do_step(_component: int, time: float, step: float, _no_rollback: int) -> int:
            try:
                return instance.try_step(time, step)
            except BaseException as error:  # ctypes would print it, and the loop would go on
                instance.log.append(repr(error))
                return fmi2Error

        self._alive.append(_DoStep(do_step))
        return ctypes.cast(self._alive[-1], c_void_p).value

    def _transfer(
        self, member: Member, instance: Instance, verb: str, kind: str, names: list[str]
    ) -> _Transfer:
        first, ports = len(self._bus), [member.port(name) for name in names]
        for name, port in zip(names, ports, strict=True):
            start = port.gain * member.start(port.variable) + port.offset
            self._slots[f"{member.name}.{name}"] = self._new_slot(start, port.gain, port.offset)
        return _Transfer(
            call=_function(instance, verb + kind),
            references=self._array(instance.references(p.variable for p in ports), np.uint32),
            is_angle=self._array([port.is_angle for port in ports], np.bool_),
            buffer=self._array([0.0] * len(names)),
            type=_TYPES[member.fmu.version][kind],
            slot=first,
            count=len(names),
        )

    def _forcing(self, forcing: Forcing) -> _Forcing:
        step, values = self._system.step, np.asarray(forcing.value, dtype=float)
        first = round(min(forcing.start / step, self._rows))
        last = round(min(forcing.stop / step, self._rows))
        if values.ndim:
            last = min(last, first + len(values))
        return _Forcing(self._array(values), values.ndim, self._slots[forcing.target], first, last)

    def _new_slot(self, value: float = 0.0, gain: float = 1.0, offset: float = 0.0) -> int:
        self._bus.append(value)
        self._gain.append(gain)
        self._offset.append(offset)
        return len(self._bus) - 1

    def _array(self, values: Any, dtype: type = np.float64) -> int:
        self._alive.append(np.ascontiguousarray(values, dtype=dtype))
        return self._alive[-1].ctypes.data

    def _structures(self, kind: Any, items: Sequence[Structure]) -> int:
        self._alive.append((kind * len(items))(*items))
        return ctypes.addressof(self._alive[-1])


def _function(instance: Instance, name: str) -> int | None:
    function = getattr(instance.slave.dll, f"fmi{instance.fmu.version}{name}")
    return c_void_p.from_buffer(function).value
