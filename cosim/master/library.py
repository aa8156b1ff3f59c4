"""loop.c, compiled for this computer on first use and loaded."""

import ctypes
import functools
from importlib.resources import files
from pathlib import Path

from fmu_export.packaging.cache import cached, digest
from fmu_export.platforms import host, shared_library


def source() -> str:
    return (files("cosim.master") / "loop.c").read_text(encoding="utf-8")


@functools.cache
def library() -> ctypes.CDLL:
    name = f"loop{host().suffix}"

    def make(folder: Path) -> None:
        (folder / name).write_bytes(
            shared_library("loop", ["loop.c"], {"loop.c": source()}, host())
        )

    loaded = ctypes.CDLL(str(cached("master", digest(source(), repr(host())), make) / name))
    for function in (loaded.write_inputs, loaded.read_outputs, loaded.route):
        function.argtypes = (ctypes.c_void_p, ctypes.c_int64)
    loaded.advance.argtypes = (ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)
    return loaded
