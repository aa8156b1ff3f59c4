"""The module that pythonfmu's binary loads. It is copied into each Python FMU's resources.

It imports the FMU's own copy of the model from ``resources/packages``, out of sight of the rest
of the process: an edit there takes effect, and packages of the same names stay as they are.
"""

import atexit
import ctypes
import hashlib
import importlib
import importlib.util
import json
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

if importlib.util.find_spec("pythonfmu") is None:
    sys.path.append(str(Path(__file__).with_name("vendor")))

from pythonfmu import Fmi2Slave

# pythonfmu 0.7.0 runs this file for every instance, and each time gives up a reference to these
# globals that it never took. That is its crash on a second run.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))

_loaded: dict[str, tuple[Any, Any]] = {}
_loading = threading.Lock()


class Entry(Fmi2Slave):
    """Makes the slave of whichever FMU is being instantiated. A state is bytes already."""

    def __new__(cls, **arguments: Any) -> Any:
        resources = Path(arguments["resources"])
        # Only a Python that runs as its own program exits before the binary does.
        if sys.platform == "linux" and sys.orig_argv:
            for binary in resources.parent.glob("binaries/linux64/*.so"):
                atexit.register(_finalise, binary)
        try:
            settings = json.loads((resources / "model.json").read_text(encoding="utf-8"))
            if settings["format_version"] != 1:
                raise ValueError("model.json has a version that this FMU cannot read")
            with _loading:
                slave, model = _load(resources / "packages", settings)
            return slave(model, settings["starts"], cls, **arguments)
        except BaseException as error:
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(cls))
            # The binary drops what goes wrong here unless logging is on.
            print(f"{arguments['instance_name']}: {error}", file=sys.stderr)
            raise

    _fmu_state_to_bytes = _fmu_state_from_bytes = staticmethod(bytes)


def _finalise(binary: Path) -> None:
    """If still loaded at exit, pythonfmu 0.7.0 frees its state and then writes to it.

    That corrupts the heap, and may abort the process. Once it is freed here, neither happens.
    """
    with suppress(OSError):  # it was unloaded
        ctypes.CDLL(str(binary), os.RTLD_NOLOAD).finalizePythonInterpreter()


def _load(folder: Path, settings: dict[str, Any]) -> tuple[Any, Any]:
    """The slave's class and the model, traced once for all FMUs with the same code."""
    content = hashlib.sha256(f"{settings['module']} {settings['attribute']}".encode())
    for path in sorted(folder.rglob("*")):
        if path.is_file() and "__pycache__" not in path.parts:
            content.update(path.name.encode() + path.read_bytes())
    key = content.hexdigest()
    if key not in _loaded:
        with _imports_from(folder):
            model = getattr(importlib.import_module(settings["module"]), settings["attribute"])
            importlib.import_module("fmu_export.codegen.tracing").trace(model)
            _loaded[key] = importlib.import_module("fmu_export.twin.python_slave").Slave, model
    return _loaded[key]


@contextmanager
def _imports_from(folder: Path) -> Iterator[None]:
    packages = {path.stem for path in folder.iterdir()}

    def take_out() -> dict[str, Any]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
        return {name: sys.modules.pop(name) for name in names}

    others = take_out()
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        yield
    except ModuleNotFoundError as error:
        needs = " ".join((folder.parent / "requirements.txt").read_text().split())
        raise ImportError(f"{error}. This FMU needs, in the importing Python: {needs}") from None
    finally:
        sys.path.remove(str(folder))
        take_out()
        sys.modules.update(others)
