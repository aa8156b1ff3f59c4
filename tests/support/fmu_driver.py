"""Drives an FMU through FMPy by the names of its variables, and keeps its log."""

import ctypes

import fmpy
import numpy as np
from fmpy import fmi2

from fmu_export.packaging.cache import unpacked

OK, WARNING, DISCARD, ERROR, FATAL = range(5)


class Memory:
    """An importer's allocator that counts."""

    def __init__(self):
        self.calls, self.live, self.exhausted = 0, set(), False

    def allocate(self, count, size):
        if self.exhausted:
            return None
        self.calls += 1
        self.live.add(address := fmpy.calloc(count, size))
        return address

    def free(self, address):
        self.live.remove(address)
        fmpy.free(address)


class Driver:
    KIND, HANDLE = fmi2.fmi2CoSimulation, fmi2.FMU2Slave

    def __init__(self, file, resources=None, logging=False):
        self.folder = file if file.is_dir() else unpacked(file)
        self.description = fmpy.read_model_description(self.folder, validate=False)
        self.variables = {v.name: v for v in self.description.modelVariables}
        self.outputs = [name for name, v in self.variables.items() if v.causality == "output"]
        self.log, self.memory = [], Memory()
        self.callbacks = fmi2.fmi2CallbackFunctions(
            logger=fmi2.fmi2CallbackLoggerTYPE(
                lambda _, name, status, category, text: self.log.append(text.decode())
            ),
            allocateMemory=fmi2.fmi2CallbackAllocateMemoryTYPE(self.memory.allocate),
            freeMemory=fmi2.fmi2CallbackFreeMemoryTYPE(self.memory.free),
        )
        self.slave = self.HANDLE(
            guid=self.description.guid,
            modelIdentifier=self.description.coSimulation.modelIdentifier,
            unzipDirectory=str(self.folder),
        )
        resources = resources or (self.folder / "resources").as_uri()
        self.slave.component = self.instantiate(resources=resources.encode(), logging=logging)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.slave.freeInstance()

    def instantiate(self, **changes):
        """Another component of the same library, or None."""
        arguments = {
            "name": b"instance",
            "kind": self.KIND,
            "guid": self.description.guid.encode(),
            "resources": None,
            "callbacks": ctypes.byref(self.callbacks),
            "visible": False,
            "logging": False,
        }
        return self.slave.dll.fmi2Instantiate(*(arguments | changes).values())

    def call(self, function, *arguments):
        """The status of a raw call."""
        return getattr(self.slave.dll, f"fmi2{function}")(self.slave.component, *arguments)

    def set(self, values):
        for name, value in values.items():
            v = self.variables[name]
            setter = getattr(self.slave, f"set{v.type}")
            setter([v.valueReference], [value if v.type == "Real" else int(value)])

    def __getitem__(self, name):
        v = self.variables[name]
        return getattr(self.slave, f"get{v.type}")([v.valueReference])[0]

    def start(self, values=None, time=0.0, stop=None):
        self.set(values or {})
        self.slave.setupExperiment(startTime=time, stopTime=stop)
        self.slave.enterInitializationMode()
        self.slave.exitInitializationMode()
        return self

    def run(self, rows, step=0.1, time=0.0):
        """Sets each row of inputs and steps. Returns the outputs after each step."""
        table = []
        for row in rows:
            self.set(row)
            self.slave.doStep(time, step)
            time += step
            table.append([self[name] for name in self.outputs])
        return np.array(table, dtype=float)

    def save(self):
        state = self.slave.getFMUstate()
        saved = self.slave.serializeFMUstate(state)
        self.slave.freeFMUstate(state)
        return saved

    def restore(self, saved):
        state = self.slave.deSerializeFMUstate(saved)
        self.slave.setFMUstate(state)
        self.slave.freeFMUstate(state)


class ExchangeDriver(Driver):
    """The same FMU for Model Exchange."""

    KIND, HANDLE = fmi2.fmi2ModelExchange, fmi2.FMU2Model

    def event(self, time):
        """Moves to the time and handles an event there. Returns the time of the next."""
        self.slave.setTime(time)
        self.slave.enterEventMode()
        again, terminate, _, _, defined, following = self.slave.newDiscreteStates()
        self.slave.enterContinuousTimeMode()
        assert (again, terminate, defined) == (False, False, True)
        return following
