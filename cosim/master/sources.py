"""Compiles an FMU that has C sources but no binary for this computer."""

import os
import re
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import fmpy
from fmpy.model_description import read_build_description

from fmu_export.packaging.cache import cached, digest
from fmu_export.packaging.compiler import package_folder, zig
from fmu_export.platforms import host

# Exporters write for GCC and Visual C, which only warn of what Clang refuses.
_FLAGS = (
    *("-O1", "-fno-slp-vectorize", "-fno-vectorize", "-g0", "-fno-sanitize=all", "-w"),
    *("-ffp-contract=off", "-fno-strict-aliasing", "-fcommon", "-fPIC"),
    *("-Wno-implicit-function-declaration", "-Wno-implicit-int", "-Wno-int-conversion"),
    *("-Wno-incompatible-pointer-types", "-Wno-incompatible-function-pointer-types"),
    # The sources of an FMU prefix its functions for static linking; a library must not.
    *("-DFMI2_OVERRIDE_FUNCTION_PREFIX", "-DFMI3_OVERRIDE_FUNCTION_PREFIX"),
)
_OPENMODELICA = "-DOMC_MINIMAL_RUNTIME=1", "-DOMC_FMI_RUNTIME=1", "-DCMINPACK_NO_DLL"
"""OpenModelica states these only in its makefile or CMakeLists.txt."""
_MISSING_HEADER = re.compile(r"'([^']+)' file not found")
_MISSING_SYMBOL = re.compile(r"undefined symbol: (\S+)")
_MOST_NAMED = 8


class SourceError(Exception):
    """The message continues the words "its sources"."""


def has_sources(folder: Path) -> bool:
    return any((folder / "sources").rglob("*.c"))


def compiled(
    folder: Path, description: Any, identifier: str, sha256: str, report: Callable[[str], object]
) -> Path:
    """The cached library of an unpacked FMU."""
    sources, where = folder / "sources", host()
    target = where.targets[0]
    library = Path("binaries", fmpy.platform_tuple, identifier + where.suffix)  # as FMPy seeks it
    if library.stem != identifier:
        raise SourceError(f"cannot be built under the modelIdentifier {identifier!r}")

    def make(draft: Path) -> None:
        jobs = _jobs(sources, description, identifier)
        report(f"Compiling {identifier} for {target}")
        (draft / library).parent.mkdir(parents=True)
        objects = [f"{index}.o" for index in range(len(jobs))]

        def compile_one(job: list[str], name: str) -> None:
            zig("cc", "-target", target, *_FLAGS, "-c", *job, "-o", name, folder=draft)

        # A library may leave symbols open on Linux, and would then fail only when it runs.
        complete = ["-Wl,-z,defs"] if sys.platform == "linux" else []
        options = ["-O1", "-s", "-shared", *complete, "-lm", "-o", str(library)]
        try:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(compile_one, jobs, objects))
            zig("cc", "-target", target, *objects, *options, folder=draft)
        except RuntimeError as error:
            raise SourceError(_lack(str(error).replace(f"{sources}{os.sep}", ""))) from None
        for name in objects:
            (draft / name).unlink()

    key = digest(sha256, str(library), target, version("ziglang"), *_FLAGS, *_OPENMODELICA)
    return cached("compiled", key, make) / library


def _jobs(sources: Path, description: Any, identifier: str) -> list[list[str]]:
    """The compiler's arguments for each file. buildDescription.xml wins over <SourceFiles>."""
    try:
        builds = read_build_description(str(sources.parent), validate=False)
    except Exception as error:  # lxml raises its own
        raise SourceError(f"have a faulty buildDescription.xml: {error}") from None
    builds = builds or description.buildConfigurations
    build = next((b for b in builds if b.modelIdentifier == identifier), None)
    headers = package_folder("fmpy") / "c-code"  # the standard has the importer supply them
    common = [f"-I{sources}", f"-I{headers}"]
    if any(sources.rglob(header := f"fmi{description.fmiVersion[0]}Functions.h")):
        common += ["-include", str(headers / header)]  # their copy may prefix the functions
    unlisted = []
    if "OpenModelica" in (description.generationTool or ""):
        unlisted = sorted(path.name for path in sources.glob("*_part[0-9]*.c"))  # of large models
        common += [*_OPENMODELICA, f"-I{sources / 'include'}", f"-I{sources / 'sundials'}"]
    jobs = []
    for group in build.sourceFileSets if build else ():
        options = [f"-I{sources / name}" for name in group.includeDirectories] + [
            f"-D{macro.name}" + ("" if macro.value is None else f"={macro.value}")
            for macro in group.preprocessorDefinitions
            if not macro.optional
        ]
        for name in dict.fromkeys([*group.sourceFiles, *unlisted]):
            path = sources / name.replace("\\", "/")
            if not path.is_file():
                raise SourceError(f"lack the listed file {name}")
            if path.suffix.lower() in (".cpp", ".cc", ".cxx"):
                raise SourceError(f"are C++ ({name}), and only C can be compiled here")
            if path.suffix == ".c":
                jobs.append([*options, *common, str(path)])
        unlisted = []
    if not jobs:
        raise SourceError("are not listed under <SourceFiles> or in a buildDescription.xml")
    return jobs


def _lack(output: str) -> str:
    for pattern, what in ((_MISSING_HEADER, "header"), (_MISSING_SYMBOL, "definition of")):
        if names := list(dict.fromkeys(pattern.findall(output))):
            more = " and more" if len(names) > _MOST_NAMED else ""
            return f"lack the {what} {', '.join(names[:_MOST_NAMED])}{more}"
    lines = output.splitlines()[1:]  # the first is the command
    first = next((line for line in lines if "error" in line), lines[-1] if lines else "no message")
    return f"do not compile ({first.strip()})"
