"""Builds a pythonfmu FMU, which carries the model's Python code and runs it uncompiled."""

import json
import sys
import uuid
from collections.abc import Mapping
from importlib.metadata import distribution, version
from pathlib import Path

from fmu_export.checks import started
from fmu_export.codegen.equations import equations
from fmu_export.codegen.fingerprint import fingerprint, model_packages, package_files
from fmu_export.errors import BadInput
from fmu_export.model import Model
from fmu_export.packaging.cache import cached, digest
from fmu_export.packaging.compiler import package_folder
from fmu_export.packaging.description import co_simulation_element, model_description
from fmu_export.packaging.documentation import html_page
from fmu_export.packaging.files import zipped
from fmu_export.variables import Variable

NEEDS = ("casadi>=3.8,<4", "numpy>=2")
FORMAT_VERSION = 1
_DEPENDENCIES = f"""\
This FMU runs Python code inside the importing process. That must be CPython 3.11 or later on
x86-64 Linux or Windows, with {" and ".join(NEEDS)}:

    python -m pip install -r resources/requirements.txt

On Linux it also needs the libstdc++ of GCC 12 or later.
"""


def build_python(model: Model, starts: Mapping[str, float] | None = None) -> Path:
    """The cached ``<name>Py.fmu``. The model must be a global of one of its own modules."""
    variables = started(model, starts)
    module, attribute = _home(model)
    settings = {
        "format_version": FORMAT_VERSION,
        "module": module,
        "attribute": attribute,
        "starts": {name: float(value) for name, value in sorted((starts or {}).items())},
    }
    name = f"{model.name}Py.fmu"

    def make(folder: Path) -> None:
        (folder / name).write_bytes(_archive(model, variables, json.dumps(settings, indent=2)))

    versions = [version(tool) for tool in ("ecoacc", "pythonfmu")]
    key = fingerprint(model, _archive, settings, package_files("fmu_export"), versions)
    return cached("fmus", key, make) / name


def _home(model: Model) -> tuple[str, str]:
    packages = model_packages(model)
    modules = sorted(name for name in list(sys.modules) if name.partition(".")[0] in packages)
    for name in (model.step.__module__, *modules):
        for attribute, value in vars(sys.modules[name]).items():
            if value is model:
                return name, attribute
    raise BadInput(f"A Python FMU imports its model, but no module of {model.name} defines it")


def _archive(model: Model, variables: list[Variable], settings: str) -> bytes:
    identifier = f"{model.name}Py"
    entry = Path(__file__).with_name("python_entry.py").read_bytes()
    # The importing Python keeps this module by name, for FMUs of other releases too.
    entry_name = f"entry_{digest(entry)[:8]}"
    files = {
        **{f"resources/packages/{path}": code for path, code in _code(model).items()},
        **_pythonfmu(identifier),
        f"resources/{entry_name}.py": entry,
        "resources/slavemodule.txt": entry_name.encode(),
        "resources/model.json": settings.encode(),
        "resources/requirements.txt": "".join(f"{need}\n" for need in NEEDS).encode(),
        "documentation/index.html": html_page(model, variables, NEEDS),
        "documentation/externalDependencies.txt": _DEPENDENCIES.encode(),
    }
    interface = co_simulation_element(
        identifier, needsExecutionTool=True, canNotUseMemoryManagementFunctions=True
    )
    guid = str(uuid.UUID(digest(*(files[name] for name in sorted(files)))))
    dependencies = equations(model).initial_dependencies
    description = model_description(model, variables, dependencies, guid, interface)
    return zipped(files | {"modelDescription.xml": description})


def _code(model: Model) -> dict[str, bytes]:
    code = {
        path: text for path, text in package_files("fmu_export").items() if path.endswith(".py")
    }
    for name in model_packages(model):
        code |= package_files(name) or {
            f"{name}.py": Path(str(sys.modules[name].__file__)).read_bytes()
        }
    return code


def _pythonfmu(identifier: str) -> dict[str, bytes]:
    """Its binaries, code and licence. Its own builder writes dates, and XML without units."""
    root = package_folder("pythonfmu")
    files = {f"resources/vendor/pythonfmu/{p.name}": p.read_bytes() for p in root.glob("*.py")}
    for binary in root.glob("resources/binaries/*/*"):
        files[f"binaries/{binary.parent.name}/{identifier}{binary.suffix}"] = binary.read_bytes()
    licence = distribution("pythonfmu").read_text("licenses/LICENSE") or ""
    return files | {"documentation/licenses/pythonfmu.txt": licence.encode()}
