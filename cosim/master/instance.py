"""One FMU instance, driven by name from Python, with its log kept."""

import contextlib
import ctypes
import functools
import itertools
import re
import weakref
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from fmpy import calloc, fmi2, free
from fmpy.fmi1 import FMICallException

from cosim.master.fmu import Fmu
from cosim.master.library import library
from cosim.master.resources import folder_with
from cosim.support.interrupts import interruptible
from fmu_export.errors import BadInput
from fmu_export.model import Table

LOG_LINES = 20
_TROUBLE = re.compile("error|warning|discard|fatal", re.IGNORECASE)
_CHATTER = re.compile("call|trace|debug|verbose", re.IGNORECASE)
_LIVING: weakref.WeakValueDictionary[int, "Instance"] = weakref.WeakValueDictionary()
_KEYS = itertools.count(1)


class FmuError(BadInput):
    """An FMU refused a call. The message carries the end of its log."""


class Instance:
    """Use as a context manager. Between ``begin`` and ``start`` it is in initialisation mode.

    with Instance(fmu, starts={"mass": 1800}) as car:
        car.begin()
        car.start()
        car.set({"torque_command": 300})
        car.step(0.0, 0.1)
        speed = car.get(["speed"])["speed"]
    """

    @interruptible()
    def __init__(
        self,
        fmu: Fmu,
        name: str | None = None,
        starts: Mapping[str, float] | None = None,
        tables: Sequence[Table] = (),
        echo: Callable[[str], object] | None = None,
    ) -> None:
        self.echo = echo
        self.fmu = fmu
        self.name = name or fmu.description.modelName
        self.log: deque[str] = deque(maxlen=LOG_LINES)
        self.last_warning: str | None = None
        self.slave = fmu.slave()
        self.slave.instanceName = self.name
        self._running = False
        self._cleanup = contextlib.ExitStack()
        with self._cleanup:
            if tables:
                self.slave.unzipDirectory = self._cleanup.enter_context(folder_with(fmu, tables))
            self._instantiate()
            self._cleanup.callback(self._free)
            self._log_only_trouble()
            self.set(starts or {})
            self._cleanup = self._cleanup.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def begin(self) -> None:
        with self._calling("could not be initialised"):
            if self.fmu.version == 2:
                self.slave.setupExperiment()
            self.slave.enterInitializationMode()

    def start(self) -> None:
        with self._calling("could not be initialised"):
            self.slave.exitInitializationMode()
        self._running = True

    def step(self, time: float, step: float) -> None:
        with self._calling(f"failed at {time:g} s"):
            self.slave.doStep(time, step)

    def set(self, values: Mapping[str, float]) -> None:
        for kind, names in self.by_type(values).items():
            convert = float if kind.startswith(("Real", "Float")) else round
            if kind == "Boolean":
                convert = bool
            with self._calling(f"refused a value for {', '.join(names)}"):
                setter = getattr(self.slave, "set" + kind)
                setter(self.references(names), [convert(values[name]) for name in names])

    def get(self, names: Iterable[str]) -> dict[str, float]:
        found: dict[str, float] = {}
        for kind, group in self.by_type(names).items():
            with self._calling(f"did not give {', '.join(group)}"):
                values = getattr(self.slave, "get" + kind)(self.references(group))
            found.update(zip(group, map(float, values), strict=True))
        return found

    def references(self, names: Iterable[str]) -> list[int]:
        return [self.fmu.variables[name].valueReference for name in names]

    def type_of(self, name: str) -> str:
        """The type in the names of the FMI functions that get and set a variable."""
        kind = self.fmu.variables[name].type
        if kind == "Enumeration":
            return "Integer" if self.fmu.version == 2 else "Int64"
        return kind

    def by_type(self, names: Iterable[str]) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for name in names:
            groups[self.type_of(name)].append(name)
        return groups

    def error(self, what: str) -> FmuError:
        """Marks the instance as failed, so that it is freed without being terminated."""
        self._running = False
        return FmuError(with_log(f"the {self.name} ({self.fmu.path.name}) {what}", self.log))

    @contextlib.contextmanager
    def _calling(self, what: str) -> Iterator[None]:
        try:
            yield
        except FMICallException:
            raise self.error(what) from None

    def _instantiate(self) -> None:
        key = next(_KEYS)
        _LIVING[key] = self
        try:
            if self.fmu.version == 2:
                self.slave.instantiate(callbacks=_callbacks(key), loggingOn=True)
            else:
                self.slave.instantiate(logMessage=functools.partial(_log_to, key), loggingOn=True)
        except Exception:  # FMPy raises a plain Exception
            raise self.error("could not be instantiated") from None

    def _log_only_trouble(self) -> None:
        """Only for an FMU that would log every call: others log errors under no category."""
        categories = [category.name for category in self.fmu.description.logCategories]
        names = list(filter(_TROUBLE.search, categories))
        if names and any(map(_CHATTER.search, categories)):
            with self._calling("refused its own log categories"):
                self.slave.setDebugLogging(False, [])
                self.slave.setDebugLogging(True, names)

    def _free(self) -> None:
        if self._running:
            with contextlib.suppress(FMICallException):  # the results are already complete
                self.slave.terminate()
        getattr(self.slave, f"fmi{self.fmu.version}FreeInstance")(self.slave.component)


def with_log(message: str, log: Sequence[str]) -> str:
    if len(log) == 1:
        return f"{message}: {log[0]}"
    return "\n  ".join([f"{message}. Its log ends:", *log]) if log else f"{message}, with no log"


def _log_to(key: int, _environment: Any, status: int, _category: bytes, text: bytes) -> None:
    # Not every FMI 2.0 FMU hands the environment back; the newest instance is the best guess.
    instance = _LIVING.get(key) or _LIVING.get(max(_LIVING, default=0))
    if instance is not None:
        instance.log.append((text or b"").decode(errors="replace").strip())
        if instance.echo:
            instance.echo(f"{instance.name}: {instance.log[-1]}")
        if status != fmi2.fmi2OK:
            instance.last_warning = instance.log[-1]


@ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int, ctypes.c_char_p, ctypes.c_char_p)
def _sink(environment: int, status: int, category: bytes, text: bytes) -> None:
    _log_to(environment, None, status, category, text)


def _callbacks(key: int) -> Any:
    library().set_log_sink(_sink)
    return fmi2.fmi2CallbackFunctions(
        logger=ctypes.cast(library().log_formatted, fmi2.fmi2CallbackLoggerTYPE),
        allocateMemory=ctypes.cast(calloc, fmi2.fmi2CallbackAllocateMemoryTYPE),
        freeMemory=ctypes.cast(free, fmi2.fmi2CallbackFreeMemoryTYPE),
        componentEnvironment=key,
    )
