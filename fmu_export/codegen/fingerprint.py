"""A hash of what a model would compute, found without tracing it.

It follows the loaded objects: each function's code, closure and the globals that it names. So
two models from one factory differ, and so does a model one of whose helpers was replaced.
Whatever cannot be followed makes the hash unique, which costs a trace and never a stale build.
"""

import hashlib
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import Field
from enum import Enum
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from fmu_export.model import Model

_PLAIN = (str, bytes, int, float, complex, bool, type(None), type(...), range, slice)
_CLASS_NOISE = {"__dict__", "__weakref__", "__doc__", "__annotations__", "__dataclass_params__"}
_CLASS_NOISE |= {"_abc_impl", "__orig_bases__", "__parameters__", "__slotnames__"}
_CLASS_NOISE |= {"_value2member_map_"}  # grows whenever a program combines an enum's flags
_INSTALLED = tuple({sysconfig.get_path("purelib"), sysconfig.get_path("platlib")})


def fingerprint(model: Model, *tools: Any) -> str:
    """``tools`` are the functions that will work on the model, and their other arguments."""
    packages = model_packages(model)
    walk = _Walk(packages | {"fmu_export"})
    walk.add((sys.version, model, tools))
    for package in sorted(packages):
        walk.add(package_files(package))
    return walk.hash.hexdigest()[:32]


def model_packages(model: Model) -> set[str]:
    parts = (model.parameters, model.inputs, model.outputs, model.initialise, model.step)
    names = {getattr(part, "__module__", "").partition(".")[0] for part in parts}
    return names - set(sys.stdlib_module_names) - {"", "fmu_export"}


def package_files(package: str) -> dict[str, bytes]:
    """A package's code and data by relative path. Nothing for a lone module."""
    return {
        path.relative_to(Path(folder).parent).as_posix(): path.read_bytes()
        for folder in getattr(sys.modules.get(package), "__path__", ())
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }


class _Walk:
    def __init__(self, own_packages: set[str]) -> None:
        self.hash = hashlib.sha256()
        self._own = own_packages
        self._seen: dict[int, tuple[int, Any]] = {}

    def add(self, root: Any) -> None:
        stack = [root]
        while stack:
            item = stack.pop()
            if type(item) is bytes:
                self.hash.update(b"%d:" % len(item) + item)
            elif type(item) in _PLAIN:
                self.hash.update(ascii(item).encode() + b",")
            elif type(item) is tuple:
                stack += [*item, len(item)]
            elif id(item) in self._seen:
                stack.append(f"@{self._seen[id(item)][0]}")
            else:
                self._seen[id(item)] = len(self._seen), item
                stack.append((type(item).__name__, *self._parts(item)))

    def _parts(self, item: Any) -> Iterator[Any]:
        if isinstance(item, ModuleType):
            yield from self._module(item)
        elif isinstance(item, type | FunctionType) and self._is_library(item.__module__):
            yield item.__qualname__, sys.modules.get(item.__module__)
            yield getattr(item, "__wrapped__", None)
        elif isinstance(item, FunctionType):
            yield from _function(item)
        elif isinstance(item, CodeType):
            yield item.co_code, item.co_consts, item.co_names, item.co_varnames, item.co_freevars
        elif isinstance(item, type):
            yield item.__qualname__, item.__bases__
            yield from (entry for entry in vars(item).items() if entry[0] not in _CLASS_NOISE)
        else:
            yield from self._value(item)

    def _module(self, module: ModuleType) -> Iterator[Any]:
        yield module.__name__
        if self._is_library(module.__name__):
            yield str(vars(sys.modules[module.__name__.partition(".")[0]]).get("__version__"))
        else:
            yield from (entry for entry in vars(module).items() if not entry[0].startswith("__"))

    def _value(self, item: Any) -> Iterator[Any]:
        if isinstance(item, list | tuple):
            yield from item
        elif isinstance(item, dict | MappingProxyType):
            yield from item.items()
        elif isinstance(item, set | frozenset):
            yield from sorted(item, key=repr)
        elif isinstance(item, Enum):
            yield item.name, item.value
        elif isinstance(item, Field):
            yield item.name, item.default, item.default_factory, item.metadata
        elif isinstance(item, partial):
            yield item.func, item.args, item.keywords
        elif isinstance(item, MethodType):
            yield item.__func__, item.__self__
        elif isinstance(item, property):
            yield item.fget
        elif isinstance(item, ContextVar):
            yield item.name
        elif hasattr(item, "__wrapped__") or hasattr(item, "func"):
            yield getattr(item, "__wrapped__", None), getattr(item, "func", None)
        elif not self._is_library(type(item).__module__) and hasattr(item, "__dict__"):
            yield type(item), vars(item)
        else:
            yield _opaque(item)

    def _is_library(self, module: str | None) -> bool:
        package = (module or "").partition(".")[0]
        if package in self._own:
            return False
        file = getattr(sys.modules.get(package), "__file__", None) or ""
        return (
            package in sys.stdlib_module_names or file.startswith(_INSTALLED) or "-packages" in file
        )


def _function(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__, function.__kwdefaults__
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            yield "unset"
    for name in _names(function.__code__):
        if name in function.__globals__ and not name.startswith("__"):
            yield function.__globals__[name]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _opaque(item: Any) -> bytes:
    try:
        return pickle.dumps(item)
    except Exception:
        return uuid.uuid4().bytes
