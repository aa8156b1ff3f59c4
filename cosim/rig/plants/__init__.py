"""The car of a scenario as a member of the system, under our names and in SI units."""

from cosim.rig.plants.built_in import built_in_car
from cosim.rig.plants.car import Car
from cosim.rig.plants.external import external_car
from cosim.scenario.parameters import parameter_names
from cosim.scenario.schema import Plant

__all__ = ["Car", "car_of", "parameter_names"]


def car_of(plant: Plant, speed: float, python: bool = False) -> Car:
    """``speed`` is where the car starts unless the scenario says otherwise."""
    if plant.initial_speed is not None:
        speed = plant.initial_speed
    return external_car(plant, speed) if plant.file else built_in_car(plant, speed, python)
