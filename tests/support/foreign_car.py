"""Packs foreign_car.c as an FMU, with a model description written here."""

import functools
import re
import zipfile
from pathlib import Path

import fmpy
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi3 import FMU3Slave

from fmu_export.platforms import host, shared_library

REFUSES, GIVES_NAN, CRASHES, STOPS, DISCARDS, IS_FATAL, NAMES_VARIABLES = range(7)
SIGNALS = {
    "torque_command": "Trq_dem",
    "grade": "slope",
    "speed": "v_veh",
    "initial_speed": "v0",
}
ENERGY = {"fuel_rate": "mdot", "soc": "SOC", "battery_power": "P_batt"}

# In the order of their value references: name, causality, FMI 3.0 type, unit, start
_VARIABLES = [
    ("Trq_dem", "input", "Float64", "kN.m", 0),
    ("slope", "input", "Float64", "deg", 0),
    ("a_dem", "input", "Float64", "m/s2", 0),
    ("v_veh", "output", "Float64", "Stundenkilometer", None),
    ("odo", "output", "Float64", "km", None),
    ("mdot", "output", "Float64", "g/s", None),
    ("SOC", "output", "Float64", "%", None),
    ("P_batt", "output", "Float32", "kW", None),
    ("steps", "output", "UInt64", "", None),
    ("veh.m", "parameter", "Float64", "kg", 1600),
    ("v0", "parameter", "Float64", "km/h", 0),
    ("fail_at", "parameter", "Float64", "", 1e9),
    ("failure", "parameter", "Int32", "", 0),
    ("by_acceleration", "parameter", "Boolean", "", "false"),
]
# Only its own definition says what a Stundenkilometer is; g/s and kW are known by name alone.
_UNITS = """<UnitDefinitions>
<Unit name="Stundenkilometer"><BaseUnit m="1" s="-1" factor="0.2777777777777778"/></Unit>
<Unit name="km/h"><BaseUnit m="1" s="-1" factor="0.2777777777777778"/></Unit>
<Unit name="kN.m"><BaseUnit kg="1" m="2" s="-2" factor="1000"/></Unit>
<Unit name="deg"><BaseUnit rad="1" factor="0.017453292519943295"/></Unit>
<Unit name="%"><BaseUnit factor="0.01"/></Unit>
<Unit name="g/s"><BaseUnit/></Unit>
<Unit name="kW"/><Unit name="km"/><Unit name="kg"/><Unit name="m/s2"/>
</UnitDefinitions>"""


def foreign_car(folder, version=2, names=None, edit=lambda xml: xml, binary=True):
    path = Path(folder, f"Car{version}.fmu")
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("modelDescription.xml", edit(_description(version, names or {})))
        if binary:
            archive.writestr(f"binaries/{platform}/Car{host().suffix}", _binary(version))
    return path


@functools.cache
def _binary(version):
    source = Path(__file__).with_suffix(".c").read_text(encoding="utf-8")
    written = set(re.findall(r"fmi\d\w+", source))
    for number, kind in re.findall(r"ACCESS\((\d), (\w+)", source):
        written |= {f"fmi{number}Get{kind}", f"fmi{number}Set{kind}"}
    functions = [n for n in dir(FMU2Slave if version == 2 else FMU3Slave) if n.startswith("fmi")]
    stubs = [
        f"API int {name}(void) {{ return OK; }}\n" for name in functions if name not in written
    ]
    text = f"#define FMI {version}\n{source}{''.join(stubs)}"
    return shared_library("Car", ["car.c"], {"car.c": text}, host())


def _description(version, names):
    variables, outputs = [], []
    for reference, (name, causality, kind, unit, start) in enumerate(_VARIABLES):
        real = kind.startswith("Float")
        variability = "fixed" if causality == "parameter" else "continuous" if real else "discrete"
        head = (
            f'name="{names.get(name, name)}" valueReference="{reference}" '
            f'causality="{causality}" variability="{variability}"'
        )
        tail = (f' unit="{unit}"' if unit else "") + ("" if start is None else f' start="{start}"')
        tail += ' min="100"' if name == "veh.m" else ""
        if version == 2:
            kind = "Real" if real else "Boolean" if kind == "Boolean" else "Integer"
            variables.append(f"<ScalarVariable {head}><{kind}{tail}/></ScalarVariable>")
        else:
            variables.append(f"<{kind} {head}{tail}/>")
        if causality == "output":
            outputs.append(reference)
    if version == 2:
        structure = "".join(f'<Unknown index="{reference + 1}"/>' for reference in outputs)
        structure = f"<Outputs>{structure}</Outputs>"
    else:
        structure = "".join(f'<Output valueReference="{reference}"/>' for reference in outputs)
    token = "guid" if version == 2 else "instantiationToken"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="{version}.0" modelName="Car" {token}="car">
<CoSimulation modelIdentifier="Car"/>{_UNITS}
<ModelVariables>{"".join(variables)}</ModelVariables>
<ModelStructure>{structure}</ModelStructure>
</fmiModelDescription>"""
