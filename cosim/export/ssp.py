"""A wired system of FMUs as an SSP 1.0 package, for other masters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from fmu_export.model import Model
from fmu_export.packaging.description import xml_bytes
from fmu_export.packaging.files import zipped
from fmu_export.packaging.parameter_set import add_units, parameter_set, ssp_root

_OSP_NAMESPACE = "http://opensimulationplatform.com/SSP/OSPAnnotations"


@dataclass(frozen=True)
class Component:
    name: str
    model: Model
    fmu: Path
    parameters: Mapping[str, float]


def system_package(
    name: str,
    components: Sequence[Component],
    connections: Mapping[str, str],
    duration: float,
    step: float,
) -> bytes:
    """``connections`` gives the source of each connected input, both as ``component.variable``."""
    root = ssp_root("ssd:SystemStructureDescription", name)
    root.set("xmlns:osp", _OSP_NAMESPACE)  # libcosim fails if it is declared where it is used
    system = SubElement(root, "ssd:System", name="root")
    SubElement(system, "ssd:Elements").extend(_component(c, connections) for c in components)
    SubElement(system, "ssd:Connections").extend(map(_connection, connections.items()))
    add_units(root, "ssd:Units", (v.unit for c in components for v in c.model.variables))
    root.append(_experiment(duration, step))

    files = {"SystemStructure.ssd": xml_bytes(root)}
    for c in components:
        files[f"resources/{c.fmu.name}"] = c.fmu.read_bytes()
        files[f"resources/{c.name}.ssv"] = parameter_set(c.model, c.parameters)
    return zipped(files)


def _component(component: Component, connections: Mapping[str, str]) -> Element:
    element = Element(
        "ssd:Component",
        name=component.name,
        description=component.model.description,
        type="application/x-fmu-sharedlibrary",
        source=f"resources/{component.fmu.name}",
        implementation="CoSimulation",
    )
    connectors = SubElement(element, "ssd:Connectors")
    for v in component.model.variables:
        # An input without a wire is left out: some masters fail on one that is declared.
        if v.causality != "input" or f"{component.name}.{v.name}" in connections:
            connector = SubElement(connectors, "ssd:Connector", name=v.name, kind=v.causality)
            SubElement(connector, f"ssc:{v.kind}", {"unit": v.unit} if v.unit else {})
    bindings = SubElement(element, "ssd:ParameterBindings")
    SubElement(bindings, "ssd:ParameterBinding", source=f"resources/{component.name}.ssv")
    return element


def _connection(wire: tuple[str, str]) -> Element:
    (receiver, _, sink), (sender, _, source) = (end.partition(".") for end in wire)
    return Element(
        "ssd:Connection",
        startElement=sender,
        startConnector=source,
        endElement=receiver,
        endConnector=sink,
    )


def _experiment(duration: float, step: float) -> Element:
    """SSP 1.0 has no place for the step. libcosim reads it from an annotation of its own."""
    experiment = Element("ssd:DefaultExperiment", startTime="0", stopTime=repr(float(duration)))
    annotations = SubElement(experiment, "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
    algorithm = SubElement(annotation, "osp:Algorithm")
    SubElement(algorithm, "osp:FixedStepAlgorithm", baseStepSize=repr(step))
    return experiment
