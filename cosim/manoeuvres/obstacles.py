"""A user's FMU may lack what a case needs. Run without it, the case would prove nothing."""

from cosim.rig.plants import car_of
from cosim.rig.world import lead_drive
from cosim.scenario import Scenario
from cosim.scenario.parameters import controller_values


def obstacle(scenario: Scenario, base: Scenario) -> str | None:
    """Why the plant cannot run the scenario that a manoeuvre made from ``base``, if it cannot."""
    if not base.plant.file:
        return None
    car = car_of(base.plant, 0.0)
    variables = car.member.fmu.variables
    speed = scenario.plant.initial_speed
    if speed is None:
        speed = float(lead_drive(scenario).drive.speed[0])
    changed = [key.partition(".") for event in scenario.events for key in event.set]
    in_case, in_base = (controller_values(s)["wheel_torque_measured"] for s in (scenario, base))
    newly_measured = in_case and not in_base

    needs = {
        "parameter initial_speed": speed == 0 or "initial_speed" in car.member.ports,
        "input grade": scenario.road.grade == 0 or "grade" in car.inputs,
        "input wind_speed": scenario.wind.speed == 0 or "wind_speed" in car.inputs,
        "output wheel_torque": not newly_measured or "wheel_torque" in car.outputs,
    }
    needs |= {f"parameter {name}": name in variables for name in scenario.plant.parameters}
    for name in (name for member, _, name in changed if member == "plant"):
        tunable = name in variables and variables[name].variability == "tunable"
        needs[f"tunable parameter {name}"] = tunable
    return next((f"the plant has no {what}" for what, met in needs.items() if not met), None)
