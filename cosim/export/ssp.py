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
_OMS_NAMESPACE = "https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd"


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
    root.set("xmlns:oms", _OMS_NAMESPACE)
    system = SubElement(root, "ssd:System", name="root")
    SubElement(system, "ssd:Elements").extend(map(_component, components))
    SubElement(system, "ssd:Connections").extend(map(_connection, connections.items()))
    system.append(_omsimulator_master(step))
    add_units(root, "ssd:Units", (v.unit for c in components for v in c.model.variables))
    root.append(_experiment(duration, step))

    files = {"SystemStructure.ssd": xml_bytes(root)}
    for c in components:
        files[f"resources/{c.fmu.name}"] = c.fmu.read_bytes()
        files[f"resources/{c.name}.ssv"] = parameter_set(c.model, c.parameters)
    return zipped(files)


def _component(component: Component) -> Element:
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


def _omsimulator_master(step: float) -> Element:
    """OMSimulator takes the kind of system and its step from here alone. Version 3 reads the
    attributes, and version 2 the child."""
    annotations = Element("ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="org.openmodelica")
    information = SubElement(
        SubElement(annotation, "oms:Annotations"),
        "oms:SimulationInformation",
        name="oms_ma_default",
        method="oms_ma",
        fixedStepSize=repr(step),
    )
    SubElement(
        information,
        "oms:FixedStepMaster",
        description="oms-ma",
        stepSize=repr(step),
        absoluteTolerance="0.0001",
        relativeTolerance="0.0001",
    )
    return annotations


def _experiment(duration: float, step: float) -> Element:
    """SSP 1.0 has no place for the step. libcosim reads it from an annotation of its own."""
    experiment = Element("ssd:DefaultExperiment", startTime="0", stopTime=repr(float(duration)))
    annotations = SubElement(experiment, "ssd:Annotations")
    annotation = SubElement(annotations, "ssc:Annotation", type="com.opensimulationplatform")
    algorithm = SubElement(annotation, "osp:Algorithm")
    SubElement(algorithm, "osp:FixedStepAlgorithm", baseStepSize=repr(step))
    return experiment
