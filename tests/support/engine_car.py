"""Packs engine_car.c as an FMU: with a binary or with sources, and with any choice of inputs."""

import functools
import re
import zipfile
from pathlib import Path

import fmpy
from fmpy.fmi2 import FMU2Model, FMU2Slave
from fmpy.fmi3 import FMU3Model

from fmu_export.platforms import host, shared_library

RADIUS = 0.31
PEDALS = ("accelerator", "brake", "grade")
ENGINE = {"creep": 250, "drag": 120}
"""Parameters that give it the engine of a car with an automatic gearbox."""

# In the order of their value references
_INPUTS = {
    "torque_command": "N.m",
    "force_command": "N",
    "drive_torque_command": "N.m",
    "brake_torque_command": "N.m",
    "accelerator": "1",
    "brake": "1",
    "grade": "1",
}
_RESULTS = ["speed", "driving", "braking", "d_speed", "d_driving", "d_braking", "ticks"]
PARAMETERS = {
    "initial_speed": 0,
    "mass": 1590,
    "lag": 0.3,
    "torque_max": 2600,
    "power_max": 90e3,
    "brake_max": 5500,
    "dead_travel": 0.08,
    "exponent": 2,
    "creep": 0,
    "drag": 0,
    "clips_power": 0,
    "reverses": 0,
    "stop_at": 1e9,
    "fail_at": 1e9,
}
_UNITS = _INPUTS | {"speed": "m/s", "initial_speed": "m/s", "mass": "kg"}
_NAMES = [*_INPUTS, *_RESULTS, *PARAMETERS]


def engine_car(folder, inputs=PEDALS, kind="CoSimulation", version=2, sources=None):
    """``sources`` edits the files, which are then packed with a binary for another computer."""
    path = Path(folder, f"Engine{kind}{version}.fmu")
    platform = fmpy.platform_tuple if version == 3 else host().name
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", _description(inputs, kind, version))
        if sources:
            archive.writestr("binaries/win32/Engine.dll", "")
            for name, text in sources(_files(version)).items():
                archive.writestr(f"sources/{name}", text)
        else:
            archive.writestr(f"binaries/{platform}/Engine{host().suffix}", _binary(version))
    return path


@functools.cache
def _binary(version):
    return shared_library("Engine", ["engine_car.c", "stubs.c"], _files(version), host())


def _files(version):
    source = Path(__file__).with_suffix(".c").read_text(encoding="utf-8")
    written = {*re.findall(r"fmi\d\w+", source)}
    written |= {f"fmi{version}{name}" for name in re.findall(r"fmi##(\w+)", source)}
    classes = (FMU2Model, FMU2Slave) if version == 2 else (FMU3Model,)
    wanted = {name for kind in classes for name in dir(kind) if name.startswith("fmi")}
    starts = ", ".join(str(PARAMETERS.get(name, 0)) for name in _NAMES)
    export = "__declspec(dllexport)" if host().suffix == ".dll" else ""
    export = export or '__attribute__((visibility("default")))'
    macros = {"FMI": version, "RADIUS": RADIUS, "STARTS": starts, "API": export}
    stubs = [f"API int {name}(void) {{ return 0; }}\n" for name in sorted(wanted - written)]
    return {
        "engine_car.c": source,
        "engine_car.h": "".join(f"#define {name} {text}\n" for name, text in macros.items()),
        "stubs.c": "".join(['#include "engine_car.h"\n', *stubs]),
    }


def _description(inputs, kind, version):
    variables = []
    for reference, name in enumerate(_NAMES):
        role, start = 'causality="local"', ""
        if name in PARAMETERS:
            role, start = 'causality="parameter" variability="fixed"', PARAMETERS[name]
        elif name in inputs:
            role, start = 'causality="input" variability="discrete"', 0
        elif name in ("speed", "ticks"):
            role = 'causality="output"'
        elif name in _INPUTS:
            name = f"inner_{name}"
        head = f'name="{name}" valueReference="{reference}" {role}'
        tail = f'unit="{_UNITS[name]}"' if name in _UNITS else ""
        tail += "" if start == "" else f' start="{start}"'
        real = f"<ScalarVariable {head}><Real {tail}/></ScalarVariable>"
        variables.append(real if version == 2 else f"<Float64 {head} {tail}/>")
    derivatives = [_NAMES.index(name) for name in _RESULTS if name.startswith("d_")]
    if version == 2:
        head = 'guid="engine" numberOfEventIndicators="1"'
        listed = '<SourceFiles><File name="engine_car.c"/><File name="stubs.c"/></SourceFiles>'
        structure = "".join(f'<Unknown index="{index + 1}"/>' for index in derivatives)
        structure = f"<Derivatives>{structure}</Derivatives>"
    else:
        head, listed = 'instantiationToken="engine"', ""
        structure = "".join(
            f'<ContinuousStateDerivative valueReference="{i}"/>' for i in derivatives
        )
        structure += f'<EventIndicator valueReference="{_NAMES.index("speed")}"/>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="{version}.0" modelName="Engine" {head}>
<{kind} modelIdentifier="Engine">{listed}</{kind}>
<ModelVariables>{"".join(variables)}</ModelVariables>
<ModelStructure>{structure}</ModelStructure>
</fmiModelDescription>"""
