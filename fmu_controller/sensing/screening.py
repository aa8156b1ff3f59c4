"""Replaces every NaN, infinite or impossible input before anything else sees it."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import DEFAULT_TIME_GAP, SAMPLE_TIME, TIME_GAP_RANGE, Inputs
from fmu_export.symbols import Expr, all_of, any_of, clip, negated, select

BRIEF_SAMPLES = 11  # a fault of 1 s touches at most this many; one more and it is lasting

# What a road vehicle can do, generously.
TOP_SPEED = 100.0  # m/s
HARDEST_ACCELERATION = 12.0  # m/s², beyond the grip of road tyres
FARTHEST = 1e3  # m, beyond any radar
_REVERSING = -10.0  # m/s
_STEEPEST = 0.6  # rise over run, beyond any street
_MOST_POWER = 2e6  # W, beyond any lorry


@dataclass(frozen=True)
class Held:
    """The value in use, and for how many samples the input has been bad."""

    value: Expr
    bad_for: Expr

    @property
    def bad(self) -> Expr:
        return self.bad_for > 0

    @property
    def lasting(self) -> Expr:
        return self.bad_for > BRIEF_SAMPLES


@dataclass(frozen=True)
class Screened:
    """What the screen remembers."""

    speed: Held
    set_speed: Held
    time_gap: Held
    grade: Held
    radar_bad_for: Expr


@dataclass(frozen=True)
class Powertrain:
    ratio: Expr
    engine_power: Expr
    motor_power: Expr
    fuel_rate: Expr
    soc_rate: Expr


@dataclass(frozen=True)
class Measurements:
    """Finite, possible values. A bad optional input reads as an unconnected one."""

    memory: Screened
    speed: Expr
    set_speed: Expr
    time_gap: Expr
    grade: Expr
    gap: Expr
    relative_speed: Expr
    road_clear: Expr
    radar_good: Expr
    seen: Expr
    """The radar is good and shows a target."""
    override: Expr
    grade_change: list[Expr]
    lead_plan: list[Expr]
    plan_valid: Expr
    powertrain: Powertrain
    powertrain_good: Expr
    wheel_torque: Expr
    torque_known: Expr
    motion_good: Expr
    any_bad: Expr
    take_over: Expr


def unscreened() -> Screened:
    return Screened(Held(0, 0), Held(0, 0), Held(DEFAULT_TIME_GAP, 0), Held(0, 0), 0)


def screen(
    inputs: Inputs, before: Screened, expected_change: Expr, started: Expr, p: Parameters
) -> Measurements:
    """``expected_change`` of the speed since the last sample stands in for a bad speed."""
    expected = ca.fmax(before.speed.value + expected_change, ca.fmin(before.speed.value, 0))
    reach = HARDEST_ACCELERATION * SAMPLE_TIME * (before.speed.bad_for + 2.5)
    continuous = any_of(negated(started), ca.fabs(inputs.speed - expected) <= reach)
    speed_good = all_of(within(inputs.speed, _REVERSING, TOP_SPEED), continuous)
    speed = _hold(before.speed, inputs.speed, speed_good, ca.fmin(expected, TOP_SPEED))

    set_speed_good = within(inputs.set_speed, 0, 2 * TOP_SPEED)
    last_set_speed = ca.if_else(started, before.set_speed.value, speed.value)
    set_speed = _hold(before.set_speed, inputs.set_speed, set_speed_good, last_set_speed)

    asked = ca.if_else(inputs.time_gap == 0, DEFAULT_TIME_GAP, inputs.time_gap)
    time_gap_good = within(ca.floor(1e3 * asked + 0.5) / 1e3, *TIME_GAP_RANGE)  # rounded to 1 ms
    time_gap = _hold(before.time_gap, asked, time_gap_good, before.time_gap.value)
    grade = _optional(before.grade, inputs.grade, within(inputs.grade, -_STEEPEST, _STEEPEST), 0)

    radar_good = any_of(
        inputs.road_clear,
        all_of(
            within(inputs.gap, 0, FARTHEST),
            within(inputs.relative_speed + speed.value, _REVERSING, TOP_SPEED),
        ),
    )
    radar = Held(0, _count(before.radar_bad_for, radar_good))
    seen = all_of(radar_good, negated(inputs.road_clear))

    preview_good = all_of(*(ca.fabs(change) <= _STEEPEST for change in inputs.grade_change))
    plan_good = all_of(*(within(v, -1, TOP_SPEED) for v in inputs.lead_plan))
    plan_valid = all_of(inputs.lead_plan_valid, plan_good)
    powertrain, powertrain_good = _powertrain(inputs)
    torque_good = (
        ca.fabs(inputs.wheel_torque) <= 2.5 * HARDEST_ACCELERATION * p.mass * p.wheel_radius
    )
    torque_known = all_of(p.wheel_torque_measured, torque_good)
    motion_good = all_of(speed_good, negated(grade.bad), torque_known == p.wheel_torque_measured)

    others_good = all_of(set_speed_good, time_gap_good, preview_good, powertrain_good)
    return Measurements(
        memory=Screened(speed, set_speed, time_gap, grade, radar.bad_for),
        speed=speed.value,
        set_speed=set_speed.value,
        time_gap=time_gap.value,
        grade=grade.value,
        gap=ca.if_else(seen, inputs.gap, 0),
        relative_speed=ca.if_else(seen, inputs.relative_speed, 0),
        road_clear=inputs.road_clear,
        radar_good=radar_good,
        seen=seen,
        override=inputs.driver_override,
        grade_change=[ca.if_else(preview_good, change, 0) for change in inputs.grade_change],
        lead_plan=[ca.if_else(plan_valid, ca.fmax(v, 0), 0) for v in inputs.lead_plan],
        plan_valid=plan_valid,
        powertrain=powertrain,
        powertrain_good=powertrain_good,
        wheel_torque=ca.if_else(torque_known, inputs.wheel_torque, 0),
        torque_known=torque_known,
        motion_good=motion_good,
        any_bad=negated(
            all_of(motion_good, radar_good, others_good, plan_valid == inputs.lead_plan_valid)
        ),
        take_over=any_of(speed.lasting, radar.lasting),
    )


def _powertrain(inputs: Inputs) -> tuple[Powertrain, Expr]:
    good = all_of(
        within(inputs.power_ratio, -1e-3, 2),  # above 1 if the engine also charges the battery
        ca.fabs(inputs.engine_power) <= _MOST_POWER,
        ca.fabs(inputs.motor_power) <= _MOST_POWER,
        within(inputs.fuel_rate, 0, 0.2),  # kg/s: what the most power burns
        ca.fabs(inputs.soc_rate) <= 0.2,  # a whole battery in 5 s
    )
    given = Powertrain(
        clip(inputs.power_ratio, 0, 1),
        inputs.engine_power,
        inputs.motor_power,
        inputs.fuel_rate,
        inputs.soc_rate,
    )
    return select(good, given, Powertrain(0, 0, 0, 0, 0)), good


def within(value: Expr, low: Expr, high: Expr) -> Expr:
    """False for NaN, as every comparison is."""
    return all_of(value >= low, value <= high)


def _count(bad_for: Expr, good: Expr) -> Expr:
    return ca.if_else(good, 0, bad_for + 1)


def _hold(before: Held, value: Expr, good: Expr, substitute: Expr) -> Held:
    return Held(ca.if_else(good, value, substitute), _count(before.bad_for, good))


def _optional(before: Held, value: Expr, good: Expr, unconnected: float) -> Held:
    """The last good value bridges a brief fault; after that the input counts as unconnected."""
    return _hold(before, value, good, ca.if_else(before.lasting, unconnected, before.value))
