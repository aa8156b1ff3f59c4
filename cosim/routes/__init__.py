"""Routes: what their limits and signals do, random streets, and the plain driver.

from cosim.routes import random_street
from cosim.routes.trips import against_plain_driver, drive_route
from cosim.scenario import Scenario

trip = drive_route(Scenario(route=random_street(seed=7)))
print(against_plain_driver(trip).saving_percent, trip.metrics.red_lights_run)
"""

from cosim.routes.limits import speed_limits
from cosim.routes.phases import Phases, phases_of
from cosim.routes.streets import random_street

__all__ = ["Phases", "phases_of", "random_street", "speed_limits"]
