"""modelDescription.xml."""

import math
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fmu_export.model import Model
from fmu_export.packaging.units import base_unit
from fmu_export.variables import Variable

LOG_CATEGORIES = {
    "logStatusError": "Refused calls and parameters. Always logged.",
    "logStatusWarning": "A communication step longer than the sample time. Always logged.",
    "logEvents": "Initialisation, termination and reset",
    "logAll": "All of these",
}


def model_description(
    model: Model,
    variables: list[Variable],
    initial_dependencies: list[list[int]],
    guid: str,
    co_simulation: Element,
    model_exchange: Element | None = None,
) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=co_simulation.attrib["modelIdentifier"],
        guid=guid,
        description=model.description,
        version=version("ecoacc"),
        generationTool=f"ecoacc {version('ecoacc')}",
        variableNamingConvention="structured",
        numberOfEventIndicators="0",
    )
    root.extend(kind for kind in (model_exchange, co_simulation) if kind is not None)
    if units := sorted({v.unit for v in variables} - {""}):
        definitions = SubElement(root, "UnitDefinitions")
        for unit in units:
            definition = SubElement(definitions, "Unit", name=unit)
            if (base := base_unit(unit)) is not None:
                SubElement(definition, "BaseUnit", base)
    categories = SubElement(root, "LogCategories")
    for name, description in LOG_CATEGORIES.items():
        SubElement(categories, "Category", name=name, description=description)
    SubElement(root, "DefaultExperiment", startTime="0", stepSize=repr(model.sample_time))
    SubElement(root, "ModelVariables").extend(map(_scalar_variable, variables))
    root.append(_structure(variables, initial_dependencies))
    return xml_bytes(root)


def co_simulation_element(identifier: str, **flags: bool) -> Element:
    """With what both kinds of FMU can do. The standard takes every other flag as false."""
    always = (
        "canHandleVariableCommunicationStepSize",
        "canGetAndSetFMUstate",
        "canSerializeFMUstate",
    )
    flags = dict.fromkeys(always, True) | flags
    attributes = {name: str(value).lower() for name, value in flags.items()}
    return Element("CoSimulation", {"modelIdentifier": identifier} | attributes)


def model_exchange_element(identifier: str) -> Element:
    flags = "completedIntegratorStepNotNeeded", "canGetAndSetFMUstate", "canSerializeFMUstate"
    return Element("ModelExchange", {"modelIdentifier": identifier} | dict.fromkeys(flags, "true"))


def build_description(identifier: str, names: list[str]) -> bytes:
    """sources/buildDescription.xml. FMI 2.0.4 borrows the format, and so its version, from 3.0."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=identifier)
    files = SubElement(
        configuration, "SourceFileSet", language="C99", compilerOptions="-ffp-contract=off"
    )
    for name in names:
        SubElement(files, "SourceFile", name=name)
    return xml_bytes(root)


def xml_bytes(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n"


def literal(variable: Variable, value: float) -> str:
    """A value as XML writes it for the variable's type."""
    if variable.kind == "Boolean":
        return "true" if value else "false"
    return str(int(value)) if variable.kind == "Integer" else repr(float(value))


def _scalar_variable(v: Variable) -> Element:
    if v.causality == "parameter":
        variability = "tunable" if v.tunable else "fixed"
    else:
        variability = "continuous" if v.kind == "Real" else "discrete"
    element = Element(
        "ScalarVariable",
        name=v.name,
        valueReference=str(v.reference),
        description=v.description,
        causality=v.causality,
        variability=variability,
    )
    attributes = {"unit": v.unit} if v.unit else {}
    for name, limit in zip(("min", "max"), v.limits, strict=True):
        if math.isfinite(limit):
            attributes[name] = literal(v, limit)
    if v.causality != "output":
        attributes["start"] = literal(v, v.start)
    SubElement(element, v.kind, attributes)
    return element


def _structure(variables: list[Variable], initial_dependencies: list[list[int]]) -> Element:
    """An output is a sample old, so it depends on no input. Only its first value may."""
    structure = Element("ModelStructure")
    indices = [str(i) for i, v in enumerate(variables, start=1) if v.causality == "output"]
    if indices:
        outputs = SubElement(structure, "Outputs")
        initial = SubElement(structure, "InitialUnknowns")
        for index, places in zip(indices, initial_dependencies, strict=True):
            SubElement(outputs, "Unknown", index=index, dependencies="")
            knowns = " ".join(str(place + 1) for place in places)
            SubElement(initial, "Unknown", index=index, dependencies=knowns)
    return structure
