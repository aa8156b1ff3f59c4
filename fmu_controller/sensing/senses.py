"""What is happening: screened inputs, the lead brought up to date, and the adapted model."""

from dataclasses import dataclass, replace

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.ports import PREVIEW_SPACING, SAMPLE_TIME, Inputs
from fmu_controller.safety.worst_case import Approach
from fmu_controller.sensing.actuator import Actuator, actuate, drivers_drive, last_step, steady
from fmu_controller.sensing.estimators import Adapted, Estimates, adapt, first_estimates
from fmu_controller.sensing.observer import History, Lead, compensate_delay, no_history
from fmu_controller.sensing.screening import Screened, Signals, screen, unscreened
from fmu_controller.vehicle import road_load
from fmu_export.symbols import Expr, all_of, any_of, negated, select

# The certificates allow for the grades within this many seconds ahead. Our choice.
_GRADE_FORESIGHT = 5.0


@dataclass(frozen=True)
class Senses:
    """What is remembered from one sample to the next."""

    started: Expr
    screened: Screened
    history: History
    actuator: Actuator
    estimates: Estimates
    acceleration: Expr
    overridden: Expr


@dataclass(frozen=True)
class Scene:
    signals: Signals
    lead: Lead
    model: Adapted
    now: Approach
    """Free of estimates, for the certificates."""
    load: Expr
    """The nominal road load."""
    gap_error: Expr
    unforeseen: Expr
    """The gap may be wrong through no act of the controller's."""
    planned: Expr
    """The cost follows the lead's plan over the long horizon."""


def first_senses(inputs: Inputs, p: Parameters) -> Senses:
    signals = screen(inputs, unscreened(), 0, 0, p)
    actuator = steady(road_load(signals.speed, signals.grade, p), p)
    return Senses(0, unscreened(), no_history(), actuator, first_estimates(p), 0, 0)


def sense(before: Senses, inputs: Inputs, p: Parameters) -> tuple[Senses, Scene]:
    signals = screen(inputs, before.screened, SAMPLE_TIME * before.acceleration, before.started, p)
    speed, grade = signals.speed, signals.grade
    blind = _blind(signals.memory)
    resumed = all_of(_blind(before.screened), negated(blind))
    history, lead = compensate_delay(signals, before.history, before.started, resumed, p)

    load = road_load(speed, grade, p)
    actuator = select(before.started, before.actuator, steady(load, p))
    last = last_step(actuator, before.screened, signals, before.started, p)
    estimates, model = adapt(before.estimates, signals, last, p)
    driver = steady(drivers_drive(actuator, last, signals, model, p), p)
    actuator = select(signals.override, driver, actuator)

    expected = model.gain * actuator.drive - model.load(speed, grade)
    senses = Senses(1, signals.memory, history, actuator, estimates, expected, signals.override)
    return senses, Scene(
        signals=signals,
        lead=lead,
        model=model,
        now=Approach(
            gap=lead.seen_gap,
            lead_speed=lead.seen_speed,
            speed=speed,
            grade=grade,
            grade_spread=_grade_spread(signals),
            acceleration=actuator.drive - load,
            pending=actuator.commanded - load,
        ),
        load=load,
        gap_error=lead.gap - p.standstill_gap - signals.time_gap * speed,
        unforeseen=any_of(lead.new, before.overridden, signals.override, blind),
        planned=all_of(signals.plan_valid, p.long_horizon),
    )


def commanded(senses: Senses, command: Expr, scene: Scene, p: Parameters) -> Senses:
    actuator = actuate(senses.actuator, command + scene.load, scene.signals, p)
    return replace(senses, actuator=actuator)


def _blind(screened: Screened) -> Expr:
    return any_of(screened.speed.bad, screened.radar_bad_for > 0)


def _grade_spread(signals: Signals) -> Expr:
    reach = _GRADE_FORESIGHT * signals.speed
    changes = [
        ca.fabs(change) * ca.fmin(reach / PREVIEW_SPACING - index, 1)
        for index, change in enumerate(signals.grade_change)
    ]
    return ca.mmax(ca.vertcat(0, *changes))
