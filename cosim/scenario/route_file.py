"""A route as a TOML file, and the built-in ones."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from cosim.scenario.route import FORMAT_VERSION, Route
from cosim.scenario.validation import validated
from cosim.support.settings_file import read_settings, refuse_newer
from fmu_export.errors import BadInput

_BUILT_IN = {path.stem: path for path in sorted(Path(__file__).with_name("routes").glob("*.toml"))}
ROUTES = tuple(_BUILT_IN)


def load_route(source: str | Path, folder: Path = Path()) -> Route:
    """A built-in route by name, or a file. A relative path counts from ``folder``."""
    path = folder / os.path.expanduser(source)
    if not os.path.isfile(path) and str(source).lower() in _BUILT_IN:
        path = _BUILT_IN[str(source).lower()]
    elif not (str(source) and os.path.exists(path)):
        raise BadInput(
            f"unknown route {str(source)!r}: it is no file, and the built-in routes are "
            + ", ".join(ROUTES)
        )
    data = read_settings(path)
    refuse_newer(data, FORMAT_VERSION, path)
    data = anchored({"name": path.stem} | data, path.resolve().parent)
    return validated(Route, data, str(path))


def anchored(route: Any, folder: Path) -> Any:
    """The value of a key ``route`` in a file, whose paths count from that file's folder."""
    if isinstance(route, str):
        path = folder / os.path.expanduser(route)
        return route if route.lower() in _BUILT_IN and not os.path.isfile(path) else str(path)
    if isinstance(route, dict) and isinstance(route.get("signal"), list):
        for signal in route["signal"]:
            if isinstance(signal, dict) and isinstance(signal.get("log"), str):
                signal["log"] = str(folder / os.path.expanduser(signal["log"]))
    return route


def route_toml(route: Route) -> str:
    data = route.model_dump(mode="json", exclude_defaults=True)
    return tomli_w.dumps({"format_version": FORMAT_VERSION} | data)
