"""What the wiring needs to know of any plant."""

from dataclasses import dataclass, field

from cosim.master import Member
from cosim.scenario.plant import Pedals, Plant
from fmu_controller.ports import SAMPLE_TIME

NAME = "plant"


@dataclass(frozen=True)
class Car:
    member: Member
    inputs: list[str]
    outputs: list[str]
    initial_speed: float | None
    """None where the plant starts at a speed of its own."""
    constants: dict[str, float]
    """Those of mass, wheel_radius and battery_energy that the plant declares."""
    description: str
    notes: list[str] = field(default_factory=list)
    setup: dict[str, str] = field(default_factory=dict)
    """More to tell of it, by label: how its signals convert, and its pedal map."""
    pedals: Pedals | None = None


def substeps(plant: Plant) -> int:
    return round(SAMPLE_TIME / plant.step)
