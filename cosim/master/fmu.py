"""An FMU file, unpacked, read and loaded once for all of its instances."""

import contextlib
import copy
import functools
import hashlib
import os
import threading
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fmpy
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi3 import FMU3Slave

from cosim.support.interrupts import interruptible
from fmu_export.errors import BadInput
from fmu_export.model import Model
from fmu_export.packaging.cache import cached

LARGEST_UNPACKED = 4 * 2**30
_LOADING = threading.Lock()  # FMPy changes the working directory while it loads a library
_BUILD_REPORT: ContextVar[Callable[[str], object]] = ContextVar("build_report")


@dataclass(frozen=True, eq=False)
class Fmu:
    path: Path
    sha256: str
    folder: Path = field(repr=False)
    description: Any = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return load_fmu, (self.path,)

    @property
    def version(self) -> int:
        return int(self.description.fmiVersion[0])

    @functools.cached_property
    def variables(self) -> dict[str, Any]:
        """FMPy's description of each scalar number or Boolean, by name."""
        usable = [
            variable
            for variable in self.description.modelVariables
            if variable.type not in ("String", "Binary", "Clock") and not variable.dimensions
        ]
        aliases = {alias.name: variable for variable in usable for alias in variable.aliases}
        return aliases | {variable.name: variable for variable in usable}

    def names(self, *causalities: str) -> list[str]:
        return [name for name, v in self.variables.items() if v.causality in causalities]

    def unit(self, name: str) -> str:
        variable = self.variables[name]
        return variable.unit or getattr(variable.declaredType, "unit", None) or ""

    def start(self, name: str) -> float:
        text = self.variables[name].start or "0"
        try:
            return float({"true": "1", "false": "0"}.get(text.strip(), text))
        except ValueError:
            raise BadInput(
                f"{self.path} has a faulty modelDescription.xml: {name} starts at {text!r}"
            ) from None

    def slave(self) -> Any:
        """FMPy's handle for one more instance. The library is loaded once and stays loaded."""
        with _LOADING:
            return copy.copy(self._library)

    @functools.cached_property
    def _library(self) -> Any:
        try:
            with contextlib.chdir(os.getcwd()):  # FMPy does not change back after a failure
                return (FMU2Slave if self.version == 2 else FMU3Slave)(
                    guid=self.description.guid,
                    modelIdentifier=self.description.coSimulation.modelIdentifier,
                    unzipDirectory=str(self.folder),
                )
        except Exception as error:  # FMPy raises plain Exceptions
            if fmpy.platform not in (offered := fmpy.supported_platforms(str(self.folder))):
                raise BadInput(
                    f"{self.path} has no binary for this computer ({fmpy.platform}); "
                    f"it holds: {', '.join(offered) or 'none'}"
                ) from None
            raise BadInput(f"the binary of {self.path} does not load: {error}") from None


def load_fmu(path: Path | str) -> Fmu:
    """Reads a co-simulation FMU of FMI 2.0 or 3.0. None of its code runs yet."""
    try:
        resolved = Path(path).resolve()
        status = resolved.stat()
        return _load(resolved, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise BadInput(f"cannot read the FMU {path}: {error.strerror or error}") from None


@functools.cache
@interruptible()
def model_fmu(model: Model, python: bool = False) -> Fmu:
    """The native FMU of a model, or its pythonfmu FMU, built if it is not in the cache."""
    if python:
        from fmu_export.twin.python_fmu import build_python

        return load_fmu(build_python(model))
    from fmu_export.native import build_native

    return load_fmu(build_native(model, progress=_BUILD_REPORT.get(lambda _: None)))


@contextlib.contextmanager
def reporting_builds(report: Callable[[str], object]) -> Iterator[None]:
    """Within this, ``report`` is told of each slow step that ``model_fmu`` begins."""
    token = _BUILD_REPORT.set(report)
    try:
        yield
    finally:
        _BUILD_REPORT.reset(token)


@functools.cache
def _load(path: Path, _modified: int, _size: int) -> Fmu:
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    folder = cached("unpacked", sha256[:32], functools.partial(_unpack, path))
    try:
        description = fmpy.read_model_description(str(folder), validate=False)
    except Exception as error:  # FMPy raises plain Exceptions, and lxml its own
        raise BadInput(f"{path} has a faulty modelDescription.xml: {error}") from None
    if description.fmiVersion[:2] not in ("2.", "3."):
        raise BadInput(f"{path} is FMI {description.fmiVersion}; export it as FMI 2.0 or 3.0")
    if description.coSimulation is None:
        raise BadInput(f"{path} is not for co-simulation; export it as a co-simulation FMU")
    return Fmu(path, sha256, folder, description)


def _unpack(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            if "modelDescription.xml" not in archive.namelist():
                raise BadInput(f"{path} is not an FMU: it has no modelDescription.xml")
            if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
                raise BadInput(f"{path} unpacks to more than {LARGEST_UNPACKED >> 30} GB")
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise BadInput(f"{path} is not an FMU, or is damaged: {error}") from None
