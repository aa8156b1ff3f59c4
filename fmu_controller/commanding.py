"""From the plan to the command: first what is asked for and comfortable, then what is safe."""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.comfort import comfort_at
from fmu_controller.damping import damping_band
from fmu_controller.driving import cruise_limit, cruising, handover_left, rising_jerk, smooth
from fmu_controller.parameters import Parameters
from fmu_controller.planning.planner import Plan
from fmu_controller.safety.guard import Guard, gentle_approach, guard, spare_distance
from fmu_controller.safety.keeper import catching_up_floor, keep_lower_limit
from fmu_controller.safety.worst_case import stopping_floor
from fmu_controller.sensing.senses import Scene
from fmu_controller.standstill import creeping_limit, hill_start, holding_command
from fmu_export.symbols import Expr, all_of, any_of, clip, negated


@dataclass(frozen=True)
class Commands:
    previous: Expr
    """While the car is held, the command that would just keep it at rest."""
    handover: Expr
    cruise: Expr
    deficit: Expr
    guard: Guard


def no_commands() -> Commands:
    return Commands(0, 0, 1, 0, Guard(0, 0))


def decide(
    before: Commands, scene: Scene, plan: Plan, hold: Expr, restart: Expr, p: Parameters
) -> tuple[Commands, Expr, Expr]:
    """What to remember, the command, and whether the guard lowered it."""
    signals, lead, now, model = scene.signals, scene.lead, scene.now, scene.model
    comfort = comfort_at(now.speed, p)
    spare = spare_distance(now, p)

    start = plan.start
    least = catching_up_floor(start.adapted, start.steady_lead, scene, plan.memory.slack.far, p)
    following = _following(scene, plan, least, spare, p)
    limit = cruise_limit(start.adapted, signals, lead, p)
    wish = clip(ca.fmin(following, limit), -comfort.deceleration, comfort.acceleration)
    handover = handover_left(before.handover, signals.override)
    urgent = all_of(any_of(lead.new, before.guard.intruded), lead.present, -spare > lead.gap)
    command = model.command_for(wish, now.speed, now.grade, p)
    rising = rising_jerk(lead, ca.fmin(least, limit) - start.adapted.acceleration, handover)
    command = smooth(command, before.previous, urgent, rising, comfort)
    boost = hill_start(command, now, start.nominal, p)
    asked = ca.if_else(hold, holding_command(signals, lead, now, model, p), command + boost)

    kept, deficit = keep_lower_limit(
        asked, before.deficit, now, scene.gap_error, signals.time_gap, lead.present, restart, p
    )
    guarded, alert = guard(kept, before.guard, now, spare, lead, scene.unforeseen, comfort, p)
    final = ca.fmax(guarded, stopping_floor(now, p))
    final = ca.if_else(signals.override, now.pending, final)

    previous = ca.if_else(signals.override, final, ca.fmin(final, command))
    previous = ca.if_else(hold, model.command_for(0, now.speed, now.grade, p), previous)
    cruise = cruising(before.cruise, following, limit, signals, lead)
    intervened = all_of(guarded < kept, negated(signals.override))
    return Commands(previous, handover, cruise, deficit, alert), final, intervened


def constraint_relaxed(commands: Commands, scene: Scene, p: Parameters) -> Expr:
    """The gap error is outside its limits, or the car is inside the guard's distance."""
    lead, error = scene.lead, scene.gap_error
    losing = all_of(error > p.gap_error_max, negated(commands.cruise), lead.speed > scene.now.speed)
    return all_of(lead.present, any_of(error < p.gap_error_min, losing, commands.guard.intruded))


def _following(scene: Scene, plan: Plan, least: Expr, spare: Expr, p: Parameters) -> Expr:
    """The plan's first move, within what the closed-form laws allow. Unbounded with no lead."""
    signals, lead, start = scene.signals, scene.lead, plan.start
    room = scene.gap_error - p.gap_error_min - plan.margin
    band = damping_band(start.adapted, lead, room, signals, p)
    damped = clip(plan.acceleration, band.low, band.high)
    most = ca.fmin(
        gentle_approach(spare, scene.now, lead, p), creeping_limit(lead, scene.gap_error)
    )
    return ca.if_else(lead.present, clip(damped, least, most), ca.inf)
