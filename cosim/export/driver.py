"""The SSP's source for each input that no other FMU feeds, such as the set speed.

An input cannot be declared and left open: FMPy's SSP runner would feed it its neighbour's signal.
"""

import re
from collections.abc import Mapping
from dataclasses import make_dataclass
from typing import Any

from fmu_export.model import Model
from fmu_export.symbols import leaves
from fmu_export.variables import Variable, boolean, integer, real

DRIVER = "driver"


def driver_for(inputs: Mapping[str, Variable], step: float) -> tuple[Model, dict[str, str]]:
    """A model with a tunable parameter and an output for each ``component.input``, and its wires.

    ``controller.set_speed`` gets the parameter ``set_speed`` and the output ``set_speed_out``.
    """
    names = {sink: re.sub(r"\W+", "_", v.name).rstrip("_") for sink, v in inputs.items()}
    held = {names[sink]: v for sink, v in inputs.items()}
    parameters = _record("Parameters", held, 0, tunable=True)
    outputs = _record("Outputs", {f"{name}_out": v for name, v in held.items()}, len(held))

    def publish(p: Any) -> tuple[list[Any], Any]:
        return [], outputs(*(value for _, value in leaves(p)))

    model = Model(
        name="Driver",
        description="Holds the driver's settings, and any other input that has no source",
        sample_time=step,
        parameters=parameters,
        inputs=_record("Inputs", {}, 0),
        outputs=outputs,
        initialise=lambda p, _: publish(p),
        step=lambda _state, _inputs, p: publish(p),
    )
    return model, {sink: f"{DRIVER}.{name}_out" for sink, name in names.items()}


def _record(name: str, like: Mapping[str, Variable], first: int, tunable: bool = False) -> type:
    fields = [
        (key, Any, _field(v, reference, tunable))
        for reference, (key, v) in enumerate(like.items(), first)
    ]
    return make_dataclass(name, fields, namespace={"__module__": __name__}, frozen=True)


def _field(v: Variable, reference: int, tunable: bool) -> Any:
    if v.kind == "Boolean":
        return boolean(reference, v.description, bool(v.start), tunable=tunable)
    if v.kind == "Integer":
        return integer(reference, v.description, int(v.start), tunable=tunable)
    return real(reference, v.unit, v.description, v.start, tunable=tunable)
