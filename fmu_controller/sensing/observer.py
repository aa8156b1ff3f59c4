"""Brings the radar's old values up to date, from the car's own past speed."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import SAMPLE_TIME
from fmu_controller.sensing.screening import Signals
from fmu_export.symbols import Expr, all_of, any_of, clip, negated, select

_HISTORY = 11  # now, and the longest radar_delay of 1 s

# Share of each new error that a filter takes. Our choice, for noise of ±0.3 m and ±0.1 m/s.
_GAP_GAIN = 0.15
_SPEED_GAIN = 0.5
_QUICK_GAIN = 0.35
_STEADY_GAIN = 0.35

# How fast the lead's least and greatest speeds are forgotten, in m/s².
_LOWEST_SPEED_RISE = 0.15
_HIGHEST_SPEED_FALL = 0.05

# Beyond the declared noise, no one car moves this much between two samples.
_GAP_JUMP = 1.0
_SPEED_JUMP = 1.5


@dataclass(frozen=True)
class Track:
    """The lead as it was ``radar_delay`` ago."""

    present: Expr
    measured_gap: Expr
    measured_speed: Expr
    gap: Expr
    speed: Expr
    quick_acceleration: Expr
    acceleration: Expr
    highest_speed: Expr
    lowest_speed: Expr


@dataclass(frozen=True)
class History:
    speeds: list[Expr]
    """The host's, newest first."""
    track: Track


@dataclass(frozen=True)
class Lead:
    """The lead relative to where the host is now."""

    present: Expr
    new: Expr
    """Another car than at the last sample, or one that was not seen then."""
    seen_gap: Expr
    """Unfiltered: where its bumper was ``radar_delay`` ago."""
    seen_speed: Expr
    old_gap: Expr
    """Filtered, as are the rest."""
    old_speed: Expr
    radar_gap: Expr
    """With no compensation at all, as is the next."""
    radar_relative_speed: Expr
    acceleration: Expr
    quick_acceleration: Expr
    highest_speed: Expr
    """Its greatest speed of late."""
    lowest_speed: Expr
    """Its least speed of late."""
    gap: Expr
    """Extrapolated to now, as is the next."""
    speed: Expr


def no_history() -> History:
    return History([0.0] * _HISTORY, Track(0, 0, 0, 0, 0, 0, 0, 0, 0))


def compensate_delay(
    signals: Signals, before: History, started: Expr, resumed: Expr, p: Parameters
) -> tuple[History, Lead]:
    """``resumed`` marks the first good sample after a fault of the radar or the speed."""
    # A speed that returns after a fault corrects the dead reckoning; the car did not jump.
    correction = ca.if_else(resumed, signals.speed - before.speeds[0], 0)
    older = [ca.if_else(started, v + correction, signals.speed) for v in before.speeds[:-1]]
    speeds = [signals.speed, *older]
    host_then, travelled = _since(speeds, p.radar_delay)
    track, new = _follow(before.track, signals, host_then, resumed, p)

    stopping = track.speed / ca.fmax(-track.acceleration, 1e-6)
    moving = clip(stopping, 0, p.radar_delay)
    return History(speeds, track), Lead(
        present=track.present,
        new=new,
        seen_gap=track.measured_gap - travelled,
        seen_speed=track.measured_speed,
        old_gap=track.gap - travelled,
        old_speed=track.speed,
        radar_gap=track.gap,
        radar_relative_speed=track.speed - host_then,
        acceleration=track.acceleration,
        quick_acceleration=track.quick_acceleration,
        highest_speed=track.highest_speed,
        lowest_speed=track.lowest_speed,
        gap=track.gap - travelled + moving * (track.speed + track.acceleration * moving / 2),
        speed=ca.fmax(track.speed + track.acceleration * moving, 0),
    )


def _since(speeds: list[Expr], delay: Expr) -> tuple[Expr, Expr]:
    """The host's speed ``delay`` ago and its distance since, linear between samples."""
    speed, distance = speeds[0], 0
    for age, (newer, older) in enumerate(zip(speeds, speeds[1:], strict=False)):  # noqa: RUF007
        share = clip(delay / SAMPLE_TIME - age, 0, 1)
        change = share * (older - newer)
        speed += change
        distance += SAMPLE_TIME * share * (newer + change / 2)
    return speed, distance


def _follow(
    before: Track, signals: Signals, host_then: Expr, resumed: Expr, p: Parameters
) -> tuple[Track, Expr]:
    gap, speed = signals.gap, signals.relative_speed + host_then
    expected_gap = before.gap + SAMPLE_TIME * (before.speed - host_then)
    expected_speed = before.speed + SAMPLE_TIME * before.quick_acceleration
    jumped = any_of(
        ca.fabs(gap - expected_gap) > _GAP_JUMP + 2 * p.gap_uncertainty,
        ca.fabs(speed - before.measured_speed) > _SPEED_JUMP + 2 * p.relative_speed_uncertainty,
    )
    new = any_of(negated(before.present), jumped, resumed)

    slope = (speed - before.measured_speed) / SAMPLE_TIME
    quick = before.quick_acceleration + _QUICK_GAIN * (slope - before.quick_acceleration)
    updated = Track(
        present=1,
        measured_gap=gap,
        measured_speed=speed,
        gap=expected_gap + _GAP_GAIN * (gap - expected_gap),
        speed=expected_speed + _SPEED_GAIN * (speed - expected_speed),
        quick_acceleration=quick,
        acceleration=before.acceleration + _STEADY_GAIN * (quick - before.acceleration),
        highest_speed=ca.fmax(
            before.highest_speed - SAMPLE_TIME * _HIGHEST_SPEED_FALL, before.speed
        ),
        lowest_speed=ca.fmin(
            before.lowest_speed + SAMPLE_TIME * _LOWEST_SPEED_RISE, ca.fmax(before.speed, speed)
        ),
    )
    seen = select(new, Track(1, gap, speed, gap, speed, 0, 0, speed, speed), updated)

    # Unseen, a lead that was braking goes on braking, and any other keeps its speed.
    braking = ca.fmin(before.acceleration, 0)
    coasting = ca.fmax(before.speed + SAMPLE_TIME * braking, 0)
    ahead = ca.fmax(expected_gap, 0)
    unseen = Track(
        before.present,
        ahead,
        coasting,
        ahead,
        coasting,
        braking,
        braking,
        before.highest_speed,
        before.lowest_speed,
    )

    track = select(signals.radar_good, seen, unseen)
    track = select(signals.road_clear, no_history().track, track)
    return track, all_of(new, signals.radar_good, track.present)
