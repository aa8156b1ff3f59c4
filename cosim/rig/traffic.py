"""The Traffic FMU as a member of a scenario's system."""

from cosim.master import Member, model_fmu
from cosim.rig.plants import Car
from cosim.rig.world import LeadDrive, traffic_tables
from cosim.scenario.schema import Scenario
from plant_fmus.traffic import TRAFFIC

RECORDED = {
    "lead_speed": "lead_speed",
    "lead_position": "lead_position",
    "lead_present": "lead_present",
    "radar_gap": "gap",
    "radar_relative_speed": "relative_speed",
    "road_clear": "road_clear",
    "grade": "grade",
    "wind_speed": "wind_speed",
}
"""A signal of the result: the output that it records."""


def traffic_member(
    scenario: Scenario, lead: LeadDrive, car: Car, values: dict[str, float]
) -> Member:
    gap, radar = scenario.lead.initial_gap, scenario.radar
    if gap is None:
        gap = values["standstill_gap"] + scenario.controller.time_gap * (car.initial_speed or 0)
    starts = {
        "initial_gap": gap,
        "radar_delay": radar.delay,
        "radar_range": radar.range,
        **radar.model_dump(exclude={"delay", "range", "faults"}),
        "plan_announced": scenario.lead.plan or scenario.lead.announced is not None,
        "grade_preview": scenario.road.preview,
    }
    return Member("traffic", model_fmu(TRAFFIC), starts, traffic_tables(scenario, lead, gap))
