"""One co-simulation as data: what it holds, its TOML file and changes to it by name."""

from cosim.scenario.changes import parse_assignments, with_cycle, with_plant, with_settings
from cosim.scenario.radar import RadarFault
from cosim.scenario.schema import (
    Controller,
    Cycle,
    Event,
    Lead,
    Plant,
    PlantSignal,
    Prices,
    Radar,
    Road,
    Scenario,
    Wind,
)
from cosim.scenario.storage import load_scenario, scenario_data, scenario_toml
from cosim.scenario.validation import validated

__all__ = [
    "Controller",
    "Cycle",
    "Event",
    "Lead",
    "Plant",
    "PlantSignal",
    "Prices",
    "Radar",
    "RadarFault",
    "Road",
    "Scenario",
    "Wind",
    "load_scenario",
    "parse_assignments",
    "scenario_data",
    "scenario_toml",
    "validated",
    "with_cycle",
    "with_plant",
    "with_settings",
]
