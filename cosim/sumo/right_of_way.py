"""The stop lines that a car is sent, and when a line cannot serve and its driver steps in.

A give-way line is red until the car is near enough to see the crossing traffic, as SUMO's own
drivers must be, and there is a gap. Then it is green, and stays so once the car cannot stop.
"""

import math
from typing import NamedTuple

from cosim.sumo.engine import edge, lane, vehicle
from cosim.sumo.path import Junction, Link, Network
from cosim.sumo.signals import Spat, colour
from cosim.sumo.watch import Watch
from fmu_controller.ports import SAMPLE_TIME
from plant_fmus.traffic.ports import STOPS, StopState

CROSSING_TRAFFIC, PEDESTRIANS, ZIPPER = "traffic in the junction", "pedestrians", "zipper merge"

# Our assumptions of a careful driver
_GENTLE_BRAKING = 1.5
_USUAL_BRAKING = 2.0
_FIRM_BRAKING = 3.0
_PULLING_AWAY = 1.2
_REACTION_TIME = 0.6
_TIME_MARGIN = 1.0
_NOTICE = 8.0
_ROOM = 5.0
_SIGHT = 60.0
_CRAWLING = 1.0

_MUST_GIVE_WAY = "gmos=w"
_CLOSED, _OPEN = Spat(StopState.RED), Spat(StopState.GREEN)


class Foe(NamedTuple):
    """An entry of vehicle.getJunctionFoes. Distances are to where the two paths overlap."""

    name: str
    our_entry: float
    entry: float
    our_exit: float
    exit: float
    our_lane: str
    lane: str
    we_yield: bool
    yields: bool


class Line(NamedTuple):
    distance: float
    spat: Spat


class RightOfWay:
    def __init__(self, watch: Watch, network: Network) -> None:
        self._watch, self._network = watch, network
        self._length = vehicle.getLength(watch.name)
        self._sent: dict[tuple[int, bool], bool] = {}
        """Whether each line that is no signal's was closed, by junction and being inside it."""
        self._foes: list[Foe] | None = None
        self._obstructed: int | None = None
        """The junction for whose crossing traffic the driver has stepped in."""
        self.needs_driver: str | None = None
        self.held_at: float | None = None
        """The position of the first line that is closed for another reason than a light."""

    def lines(self) -> list[Line]:
        path, speed = self._watch.path, self._watch.speed
        near = _NOTICE + _stopping_distance(speed, _GENTLE_BRAKING)
        self._foes = self.needs_driver = self.held_at = None
        lines: list[Line] = []
        for junction in path.junctions:
            if len(lines) >= STOPS:
                break
            distance = junction.line - path.position
            spat = self._network.signals.spat(junction.signal) if junction.signal else None
            is_near = distance < near or (junction.number, False) in self._sent
            if distance > -1e-6:
                if is_near:
                    spat = self._at_the_entry(junction, distance, spat)
                if spat:
                    lines.append(Line(max(distance, 1e-3), spat))
            if len(junction.inside) > 1:
                inner = distance + self._network.length(junction.inside[0])
                if inner > 0 and (inner < near or (junction.number, True) in self._sent):
                    lines += self._at_the_waiting_line(junction, inner)
            if distance < near or junction.number == self._obstructed:
                self.needs_driver = self.needs_driver or self._emergency(junction, distance)
        return lines[:STOPS]

    def _at_the_entry(self, junction: Junction, distance: float, light: Spat | None) -> Spat | None:
        key, link = (junction.number, False), junction.link
        letter = self._letter(junction)
        if junction.needs_lane_change:
            closed = True
        elif light and light.state != StopState.GREEN:
            closed = self._sent.get(key, False) and light.state == StopState.AMBER
        else:
            closed = self._is_blocked(junction, distance)
            if letter in _MUST_GIVE_WAY and (len(junction.inside) < 2 or letter in "sw"):
                sees = distance <= self._network.visibility(junction.start, link.to)
                closed = closed or not (sees and self._has_gap(junction, self._link_now(junction)))
            closed = closed and (self._sent.get(key) or self._can_stop(distance))
        if closed or key in self._sent:
            self._note(key, closed, distance)
        if closed and not (light and light.state == StopState.RED):
            return _CLOSED
        return light or (_OPEN if key in self._sent else None)

    def _at_the_waiting_line(self, junction: Junction, distance: float) -> list[Line]:
        """Where a turning car waits in the junction for oncoming traffic and pedestrians."""
        key, first = (junction.number, True), junction.inside[0]
        letter, entered = self._letter(junction), self._watch.path.position > junction.line
        closed = False
        if entered or colour(letter) == StopState.GREEN:
            sees = distance <= self._network.visibility(first, junction.link.to)
            if sees:
                closed = not self._has_gap(junction, Link(*lane.getLinks(first)[0]))
            else:
                closed = letter in _MUST_GIVE_WAY
            closed = closed and (self._sent.get(key) or self._can_stop(distance))
        if not closed and key not in self._sent:
            return []
        self._note(key, closed, distance)
        return [Line(distance, _CLOSED if closed else _OPEN)]

    def _note(self, key: tuple[int, bool], closed: bool, distance: float) -> None:
        self._sent[key] = closed
        if closed and self.held_at is None:
            self.held_at = self._watch.path.position + distance

    def _letter(self, junction: Junction) -> str:
        signal = junction.signal
        return self._network.signals.letter(signal) if signal else junction.link.state

    def _link_now(self, junction: Junction) -> Link:
        links = map(Link._make, vehicle.getNextLinks(self._watch.name))
        wanted = junction.link.to, junction.link.via
        return next((x for x in links if (x.to, x.via) == wanted), junction.link)

    def _can_stop(self, distance: float) -> bool:
        return distance > _stopping_distance(self._watch.speed, _FIRM_BRAKING)

    def _is_blocked(self, junction: Junction, distance: float) -> bool:
        """A queue would leave the car standing in the way of crossing traffic."""
        lead, path = self._watch.lead, self._watch.path
        if not (lead and lead.speed < _CRAWLING and junction.inside):
            return False
        room = path.position + lead.gap - junction.exit
        if lead.gap < distance or room > self._length + _ROOM:
            return False
        if vehicle.getAcceleration(lead.name) > 0.3:
            return False
        return any(foe.yields != foe.we_yield for foe in self._foes_at(junction))

    def _has_gap(self, junction: Junction, link: Link) -> bool:
        """SUMO's verdict is for a car that crosses now at the limit; ours takes longer."""
        if not link.is_open:
            return False
        for foe in self._foes_at(junction):
            signal = self._network.signals.by_internal_lane.get(foe.lane)
            stopped = signal and colour(self._network.signals.letter(signal)) == StopState.RED
            is_inside = vehicle.getLaneID(foe.name) == foe.lane
            if (is_inside or (foe.we_yield and not stopped)) and self._would_meet(foe):
                return False
        known = {foe.name for foe in self._foes_at(junction)}
        unknown = [name for name in self._crossing(junction) if name not in known]
        return all(vehicle.getSpeed(name) < _CRAWLING for name in unknown)

    def _crossing(self, junction: Junction) -> list[str]:
        """Vehicles on the lanes that cross ours. SUMO's list of foes lacks some of them."""
        watch, lanes = self._watch, self._crossing_lanes(junction)
        names = [name for other in lanes for name in lane.getLastStepVehicleIDs(other)]
        return [x for x in names if x not in (watch.name, watch.lead and watch.lead.name)]

    def _crossing_lanes(self, junction: Junction) -> set[str]:
        net = self._network
        own = {x for link in net.links(junction.start) for x in net.internal_lanes(link.via)}
        return {other for inside in junction.inside for other in net.internal_foes(inside)} - own

    def _is_crossed(self, junction: Junction) -> bool:
        """A lane lists only the vehicles whose front is on it, but a tail occupies it too."""
        return bool(self._crossing(junction)) or any(
            lane.getLastStepOccupancy(other) > 0 and not lane.getLastStepVehicleNumber(other)
            for other in self._crossing_lanes(junction)
        )

    def _driver_would_brake(self) -> bool:
        """SUMO's IDM, which plans along unheeded, brakes harder than the lead explains."""
        watch, name = self._watch, self._watch.name
        explained = watch.speed
        if lead := watch.lead:
            gap = lead.gap - vehicle.getMinGap(name)
            following = vehicle.getFollowSpeed(name, watch.speed, gap, lead.speed, _USUAL_BRAKING)
            explained = min(explained, following)
        return vehicle.getSpeedWithoutTraCI(name) < explained - _GENTLE_BRAKING * SAMPLE_TIME

    def _emergency(self, junction: Junction, distance: float) -> str | None:
        """Something is in the way inside the junction, where no line lies."""
        if junction.link.state == "Z" and self._foes_at(junction):
            return ZIPPER
        was_obstructed = self._obstructed == junction.number
        if was_obstructed:
            self._obstructed = None
        firm = _ROOM + _stopping_distance(self._watch.speed, _USUAL_BRAKING)
        if (distance > firm and not was_obstructed) or (distance > 0 and self._is_closed(junction)):
            return None
        # Once the driver has slowed, nothing looks urgent, yet the way may not be clear.
        if (was_obstructed and self._is_crossed(junction)) or self._must_brake(junction, firm):
            self._obstructed = junction.number
            return CROSSING_TRAFFIC
        for inside in junction.inside:
            for other in self._network.internal_foes(inside):
                if edge.getLastStepPersonIDs(self._network.edge(other)):
                    return PEDESTRIANS
        return None

    def _must_brake(self, junction: Junction, reach: float) -> bool:
        for foe in self._foes_at(junction):
            is_inside = vehicle.getLaneID(foe.name).startswith(":") or foe.entry < 0
            if is_inside and foe.our_entry < reach and self._would_meet(foe):
                return True
        return self.held_at is None and self._is_crossed(junction) and self._driver_would_brake()

    def _is_closed(self, junction: Junction) -> bool:
        is_red = colour(self._letter(junction)) != StopState.GREEN
        return is_red or self._sent.get((junction.number, False), False)

    def _foes_at(self, junction: Junction) -> list[Foe]:
        watch = self._watch
        if self._foes is None:
            reach = _SIGHT + _stopping_distance(watch.speed, _GENTLE_BRAKING)
            lead = watch.lead and watch.lead.name
            foes = map(Foe._make, vehicle.getJunctionFoes(watch.name, reach))
            self._foes = [foe for foe in foes if foe.name not in (lead, watch.name)]
        return [foe for foe in self._foes if foe.our_lane in junction.inside]

    def _would_meet(self, foe: Foe) -> bool:
        """Both would be where their paths overlap, if the foe kept its speed."""
        speed, clear = vehicle.getSpeed(foe.name), foe.exit + vehicle.getLength(foe.name)
        if clear < 0 or foe.our_exit < 0:
            return False
        arrives = max(foe.entry, 0) / max(speed, 1e-3)
        leaves = clear / max(speed, 1e-3)
        we_arrive = _time_to_cover(foe.our_entry, self._watch.speed)
        we_leave = _REACTION_TIME + _time_to_cover(foe.our_exit + self._length, self._watch.speed)
        return arrives < we_leave + _TIME_MARGIN and leaves > we_arrive


def _stopping_distance(speed: float, deceleration: float) -> float:
    return speed * _REACTION_TIME + speed**2 / (2 * deceleration)


def _time_to_cover(distance: float, speed: float) -> float:
    """The root of d = v·t + a·t²/2."""
    return (math.sqrt(speed**2 + 2 * _PULLING_AWAY * max(distance, 0)) - speed) / _PULLING_AWAY
