"""The ring: a stop-and-go wave builds up, and then the controller may take over some cars."""

from typing import Any

import numpy as np

from cosim.results.route_metrics import stops
from cosim.scenario import Scenario
from cosim.sumo.built_in import RING_CARS, RING_LENGTH, RING_TIMES
from cosim.sumo.configuration import Configuration
from cosim.sumo.engine import FINE_STEPS, running, simulation, vehicle
from cosim.sumo.fleet import Fleet
from cosim.sumo.pricing import Pricing
from cosim.sumo.settings import OURS
from fmu_controller.ports import SAMPLE_TIME

_STEPS_IN_A_DRAWN_POINT = 10


def drive_ring(
    configuration: Configuration, car: Scenario, seed: int, equipped: int
) -> dict[str, Any]:
    """The ``equipped`` cars are spread evenly."""
    engages, settled, ends = (round(time / SAMPLE_TIME) for time in RING_TIMES)
    names = [f"car{i}" for i in range(RING_CARS)]
    ours = [RING_CARS * i // equipped for i in range(equipped)]
    speed, position = np.zeros((2, ends, RING_CARS))
    options = FINE_STEPS | {"seed": str(seed), "time-to-teleport": "-1"}
    with running(configuration, options), Fleet(configuration, car, seed) as fleet:
        simulation.step()
        starts = [_place(name, fleet) for name in names]
        for step in range(ends):
            if step == engages:
                for index in ours:
                    fleet.add(names[index], OURS)
            speed[step] = [vehicle.getSpeed(name) for name in names]
            position[step] = [vehicle.getDistance(name) for name in names]
            fleet.step()
    measured, pricing = speed[settled:], Pricing(car)
    costs = [pricing(trace, np.zeros(len(trace)))["cost_usd"] for trace in measured.T]
    distance = float(np.sum(position[-1] - position[settled]))
    drawn = slice(None, None, _STEPS_IN_A_DRAWN_POINT)
    priced = None not in costs and distance > 1
    return {
        "equipped": ours,
        "mean_speed_mps": float(measured.mean()),
        "speed_deviation_mps": float(measured.std()),
        "lowest_speed_mps": float(measured.min()),
        "stops": sum(map(stops, measured.T)),
        "cost_usd_per_100km": 1e5 * sum(filter(None, costs)) / distance if priced else None,
        **fleet.totals(),
        "sketch": {
            "position": np.round((position[drawn] + starts) % RING_LENGTH, 1).T.tolist(),
            "speed": np.round(speed[drawn], 2).T.tolist(),
        },
    }


def _place(name: str, fleet: Fleet) -> float:
    side = fleet.network.length(vehicle.getLaneID(name))
    return int(vehicle.getRoadID(name).removeprefix("e")) * side + vehicle.getLanePosition(name)
