"""The platforms that an FMU can hold a binary for, and how each binary is made."""

import platform
import struct
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from fmu_export.codegen.equations import ENTRY_POINTS
from fmu_export.errors import BadInput
from fmu_export.packaging.compiler import FLAGS, compile_object, fmi_headers, link

AVX = "-mavx"
"""Shorter code with the same results, since it brings no fused multiply-add."""


@dataclass(frozen=True)
class Platform:
    name: str
    """The folder under ``binaries``."""
    suffix: str
    targets: tuple[str, ...]
    """For zig, one for each processor."""


PLATFORMS = {
    p.name: p
    for p in (
        Platform("linux64", ".so", ("x86_64-linux-gnu.2.17",)),
        Platform("win64", ".dll", ("x86_64-windows-gnu",)),
        Platform("darwin64", ".dylib", ("x86_64-macos.10.13", "aarch64-macos.11.0")),
        Platform("aarch64-linux", ".so", ("aarch64-linux-gnu.2.17",)),
    )
}


def host() -> Platform:
    """This machine alone."""
    arm = platform.machine().lower() in ("arm64", "aarch64")
    linux = "aarch64-linux" if arm else "linux64"
    whole = PLATFORMS[{"win32": "win64", "darwin": "darwin64"}.get(sys.platform, linux)]
    return replace(whole, targets=(whole.targets[-1 if arm else 0],))


def folders(where: Platform, among: Sequence[Platform]) -> list[str]:
    """Under ``binaries``. On ARM Linux FMPy looks only in linux64, which the standard keeps for
    x86-64, so the binary is put there too while that folder is free."""
    borrows = where.name == "aarch64-linux" and all(other.name != "linux64" for other in among)
    return [where.name, "linux64"] if borrows else [where.name]


def chosen(names: Iterable[str] | None) -> list[Platform]:
    if not (names := sorted(set(names or ()))):
        return [host()]
    for name in names:
        if name not in PLATFORMS:
            raise BadInput(f"There is no platform {name!r}; choose from {', '.join(PLATFORMS)}")
    return [PLATFORMS[name] for name in names]


def shared_library(
    stem: str,
    names: Sequence[str],
    files: Mapping[str, str],
    where: Platform,
    progress: Callable[[str], object] = lambda _: None,
) -> bytes:
    """The C files ``names``, which are among ``files``, as a library for the platform."""
    file, files = stem + where.suffix, {**files, **fmi_headers()}
    options = (
        ["-shared", "-install_name", f"@rpath/{file}"] if where.suffix == ".dylib" else ["-shared"]
    )
    parts = []
    for target in where.targets:
        with ThreadPoolExecutor(2) as pool:
            started = [
                pool.submit(compile_object, name, files, target, own_flags, progress)
                for name, own_flags in _jobs(stem, names, target)
            ]
        objects = [job.result() for job in started]
        parts.append(link_with_system(file, objects, target, options).read_bytes())
    return parts[0] if len(parts) == 1 else _universal(parts)


def _jobs(stem: str, names: Sequence[str], target: str) -> list[tuple[str, tuple[str, ...]]]:
    """Each file with its flags. On x86-64 the equations are also built for AVX: see fmu_model.h."""
    plain, equations = flags(target), f"{stem}_equations.c"
    if not (target.startswith("x86_64") and equations in names):
        return [(name, plain) for name in names]
    renamed = (f"-D{stem}_{entry}={stem}_avx_{entry}" for entry in ENTRY_POINTS)
    jobs = [
        (name, plain if name == equations else (*plain, "-DFMU_HAS_AVX_STEP")) for name in names
    ]
    return [*jobs, (equations, (*plain, AVX, *renamed))]


def flags(target: str) -> tuple[str, ...]:
    return *FLAGS, "-D__USE_MINGW_ANSI_STDIO=0" if "windows" in target else "-fPIC"


def link_with_system(name: str, objects: list[Path], target: str, options: Sequence[str]) -> Path:
    """Against the system's own C library alone, so that zig has no library to build first."""
    if "windows" not in target:
        return link(name, objects, target, [*options, "-s", "-rtlib=none", "-lm"])
    runtime = Path(__file__).parent / "packaging" / "windows_runtime.c"
    glue = compile_object(runtime.name, {runtime.name: runtime.read_text()}, target)
    parts = "heap", "math", "private", "runtime", "stdio", "string"
    libraries = ["-lkernel32", *(f"-lapi-ms-win-crt-{part}-l1-1-0" for part in parts)]
    return link(name, [*objects, glue], target, [*options, "-s", "-nostdlib", *libraries])


def _universal(libraries: list[bytes]) -> bytes:
    """Mach-O files for several processors as one, laid out as in <mach-o/fat.h>."""
    alignment = 14
    page = 1 << alignment
    header, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        header += struct.pack(">5I", *processor, page + len(body), len(library), alignment)
        body += library
    return header.ljust(page, b"\0") + body
