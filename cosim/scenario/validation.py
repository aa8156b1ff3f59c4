"""Turns pydantic's findings, and unknown names, into one message each."""

import difflib
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fmu_export.errors import BadInput

Settings = TypeVar("Settings", bound=BaseModel)
_LONGEST_LIST = 30


def validated(kind: type[Settings], data: Any, source: str = "") -> Settings:
    """``kind`` made from plain data, or BadInput that names the key and suggests the right one."""
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        message = _explain(kind, error.errors())
        raise BadInput(f"{source}: {message}" if source else message) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or all of them."""
    known = list(dict.fromkeys(known))
    leaf = name.rpartition(".")[2].lower()
    spellings = {key.rpartition(".")[2].lower(): key for key in reversed(known)}
    spellings |= {key.lower(): key for key in known}
    for attempt in (name.lower(), leaf):
        if close := difflib.get_close_matches(attempt, spellings, n=1, cutoff=0.7):
            return f"did you mean {spellings[close[0]]!r}?"
    return f"known are {listed(known)}"


def listed(names: Iterable[str]) -> str:
    names = list(names)
    more = f" and {len(names) - _LONGEST_LIST} more" if len(names) > _LONGEST_LIST else ""
    return ", ".join(names[:_LONGEST_LIST]) + more or "none"


def dotted_keys(kind: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """The keys of a model and of the sections directly in it."""
    for name, field in kind.model_fields.items():
        yield prefix + name
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from dotted_keys(field.annotation, f"{prefix}{name}.")


def _explain(kind: type[BaseModel], errors: list[Any]) -> str:
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    path, owner = _locate(kind, error["loc"])
    if error["type"] == "extra_forbidden":
        name = str(error["loc"][-1])
        hint = suggestion(name, owner.model_fields)
        if hint.startswith("known") and (wider := suggestion(name, dotted_keys(kind)))[-1] == "?":
            hint = wider
        return f"unknown key {path!r}; {hint}"
    if error["type"] == "missing":
        return (
            f"{path} is missing" if error["loc"][-1] in owner.model_fields else f"{path} is short"
        )
    # A key that takes several forms has one finding for each; prefer the form that was meant.
    same = [e for e in errors if _locate(kind, e["loc"])[0].startswith(path)]
    meant = [e for e in same if not e["type"].endswith(("_type", "_parsing", "literal_error"))]
    if meant and meant[0]["type"] == "value_error":
        subject = path or kind.model_config.get("title") or ""
        return f"{subject} {meant[0]['ctx']['error']}".strip()
    wishes = dict.fromkeys(e["msg"].removeprefix("Input should be ") for e in meant[:1] or same[:3])
    wish = ", or ".join(wishes).partition(", unable")[0].partition(" or instance of")[0]
    wish = wish.replace("a valid dictionary", "a table").replace("a valid tuple", "a pair [x, y]")
    return f"{path or 'the file'} is {error['input']!r:.60}; it must be {wish}"


def _locate(kind: type[BaseModel], location: tuple[Any, ...]) -> tuple[str, type[BaseModel]]:
    """The key as the user wrote it, and the model that holds it."""
    path, owner, current = "", kind, typing.cast(Any, kind)
    for part in location:
        if isinstance(current, types.UnionType):  # a section that may be left out
            current = typing.get_args(current)[0]
        if isinstance(current, type) and issubclass(current, BaseModel):
            owner, field = current, current.model_fields.get(part)
            path, current = f"{path}.{part}", field and field.annotation
        elif isinstance(part, int):
            path, current = f"{path}[{part + 1}]", (typing.get_args(current) or [None])[0]
        elif typing.get_origin(current) is dict:
            path, current = f"{path}.{part}", typing.get_args(current)[1]
    return path.lstrip("."), owner
