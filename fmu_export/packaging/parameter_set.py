"""Parameter values as an SSP 1.0 parameter set (.ssv)."""

from collections.abc import Iterable, Mapping
from xml.etree.ElementTree import Element, SubElement

from fmu_export.checks import started
from fmu_export.model import Model
from fmu_export.packaging.description import literal, xml_bytes
from fmu_export.packaging.units import base_unit

_HOME = "http://ssp-standard.org/SSP1/SystemStructure"
NAMESPACES = {
    "ssc": f"{_HOME}Common",
    "ssd": f"{_HOME}Description",
    "ssv": f"{_HOME}ParameterValues",
}


def parameter_set(model: Model, values: Mapping[str, float]) -> bytes:
    """The values, checked and with their types and units."""
    given = [v for v in started(model, values) if v.name in values]
    root = ssp_root("ssv:ParameterSet", model.name)
    parameters = SubElement(root, "ssv:Parameters")
    for v in given:
        parameter = SubElement(parameters, "ssv:Parameter", name=v.name, description=v.description)
        unit = {"unit": v.unit} if v.unit else {}
        SubElement(parameter, f"ssv:{v.kind}", {"value": literal(v, v.start)} | unit)
    add_units(root, "ssv:Units", (v.unit for v in given))
    return xml_bytes(root)


def ssp_root(tag: str, name: str) -> Element:
    """The prefixes are spelt out, since some importers match them as text."""
    prefixes = "ssc", tag.partition(":")[0]
    declared = {f"xmlns:{prefix}": NAMESPACES[prefix] for prefix in prefixes}
    return Element(tag, declared, version="1.0", name=name)


def add_units(parent: Element, tag: str, units: Iterable[str]) -> None:
    if names := sorted(set(units) - {""}):
        definitions = SubElement(parent, tag)
        for name in names:
            unit = SubElement(definitions, "ssc:Unit", name=name)
            SubElement(unit, "ssc:BaseUnit", base_unit(name) or {})
