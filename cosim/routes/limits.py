"""A route's signs and curves as one speed limit along the road."""

import math

import numpy as np

from cosim.scenario.route import Route


def speed_limits(route: Route) -> list[tuple[float, float]]:
    """(position, limit) at 0 and at each change. A limit of 0 is none."""
    signs = sorted((limit.position, limit.value or math.inf) for limit in route.limit)
    bends = [(curve.position, curve.position + curve.length) for curve in route.curve]
    places = np.unique([0.0, *(x for x, _ in signs), *(x for bend in bends for x in bend)])
    speeds = np.full(len(places), math.inf)
    for position, speed in signs:
        speeds[np.searchsorted(places, position) :] = speed
    for curve, bend in zip(route.curve, bends, strict=True):
        within = slice(*np.searchsorted(places, bend))
        speeds[within] = speeds[within].clip(
            max=math.sqrt(route.lateral_acceleration * curve.radius)
        )
    speeds[np.isinf(speeds)] = 0.0
    changes = np.append(True, np.diff(speeds) != 0)
    return list(zip(places[changes].tolist(), speeds[changes].tolist(), strict=True))


def allowed_speeds(route: Route, set_speed: float) -> list[tuple[float, float]]:
    """The same, for a driver who goes no faster than ``set_speed``."""
    return [(x, min(speed or math.inf, set_speed)) for x, speed in speed_limits(route)]
