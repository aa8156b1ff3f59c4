"""Makes a plant that takes a force, split torques or pedals into one that takes torque."""

from collections.abc import Mapping
from dataclasses import replace

from cosim.rig.plants.car import Car
from cosim.rig.plants.commands import ADAPTED, PEDAL_PARAMETERS, PEDALS, TORQUE, adapter
from cosim.rig.plants.pedal_map import described, pedal_parameters
from cosim.rig.plants.trial import trial_drive
from cosim.scenario import Scenario
from fmu_export.errors import BadInput


def adapted(
    car: Car, scenario: Scenario, values: Mapping[str, float]
) -> tuple[Car, dict[str, float]]:
    """The car, and the controller's values with its pedal map."""
    form = next((form for form in ADAPTED if form[0] in car.inputs), None)
    if scenario.plant.pedals and form != PEDALS:
        raise BadInput("plant.pedals is given, but the plant takes no accelerator and brake")
    if form == PEDALS:
        car, values = _with_pedal_map(car, scenario, values)
    if form:
        member = replace(car.member, adapter=adapter(form, values))
        others = [name for name in car.inputs if name not in form]
        car = replace(car, member=member, inputs=[*TORQUE, *others])
    return car, dict(values)


def _with_pedal_map(
    car: Car, scenario: Scenario, values: Mapping[str, float]
) -> tuple[Car, Mapping[str, float]]:
    given = [name for name in PEDAL_PARAMETERS if name in scenario.controller.parameters]
    table, origin = scenario.plant.pedals, "as given under [plant.pedals]"
    if given and table:
        raise BadInput(f"plant.pedals and the controller's {given[0]} both give the pedal map")
    if given:
        origin = "as the controller's parameters give them, with no trial drive"
        return replace(car, setup=car.setup | {"Pedals": origin}), values
    if not table:
        trial = trial_drive(car.member, values)
        table = trial.pedals
        origin = f"found by a trial drive; the car responds in {trial.response_time:.1f} s"
    radius = values["wheel_radius"]
    setup = car.setup | {"Pedals": f"{origin}\n{described(table, radius)}"}
    return replace(car, setup=setup, pedals=table), {**values, **pedal_parameters(table, radius)}
