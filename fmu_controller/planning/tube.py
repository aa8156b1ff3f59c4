"""The tube: how far the real errors can be from the nominal ones after each step.

This is the paper's (25). Its W = W_g ⊕ W_τ ⊕ W_a ⊕ W_h of (23) is a zonotope, so the margin of a
row H after i steps is the sum of |H·A_cʲ·G| over j < i and over the generators G, plus what is
left of the error at the start. The sums are kept per unit of each generator, and scaled
each sample to the operating point.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_controller.parameters import Parameters
from fmu_controller.planning.gain import error_dynamics, stabilising_gain
from fmu_controller.ports import DEFAULT_TIME_GAP, Inputs
from fmu_controller.vehicle import Motion, acceleration_range, latency, nonlinearity_error
from fmu_export.model import Requirement
from fmu_export.symbols import Expr

GAP, RELATIVE_SPEED, INPUT = range(3)
"""The rows of a matrix of margins. Column i − 1 is the margin after i steps."""

# The model error grows with the command. The tube covers commands this far from the present
# acceleration, in m/s²; the gap keeper covers all.
COMMAND_REACH = 1.0


@dataclass(frozen=True)
class Tube:
    """The gain, and the margins for one unit of each generator."""

    time_gap: Expr
    gain: Expr
    stale_gap: Expr
    stale_speed: Expr
    stale_feedback: Expr
    lead: Expr
    acceleration: Expr


@dataclass(frozen=True)
class Margins:
    """The margins that each source of disturbance causes, and their sum."""

    nonlinearity: Expr
    delay: Expr
    lead: Expr
    parameters: Expr
    total: Expr


_SOURCES = {
    "nonlinearity": "the nonlinearity (drag_area)",
    "delay": "the radar (radar_delay, gap_uncertainty, relative_speed_uncertainty)",
    "lead": "the lead (lead_acceleration_max)",
    "parameters": "the uncertain parameters (mass_uncertainty and the other bounds of the car)",
}


def build_tube(time_gap: Expr, actuator_lag: Expr, steps: int) -> Tube:
    dynamics = error_dynamics(time_gap, actuator_lag)
    gain = stabilising_gain(dynamics)
    closed_loop = dynamics.a - dynamics.b @ gain
    rows = ca.vertcat(ca.DM.eye(3)[:2, :], -gain)

    def responses(generator: Expr) -> list[Expr]:
        found = []
        for _ in range(steps + 1):
            found.append(ca.fabs(rows @ generator))
            generator = closed_loop @ generator
        return found

    def once(generator: Expr) -> Expr:
        return ca.horzcat(*responses(generator)[1:])

    def every_step(generator: Expr) -> Expr:
        return ca.cumsum(ca.horzcat(*responses(generator)[:-1]), 1)

    return Tube(
        time_gap=time_gap,
        gain=gain,
        stale_gap=once(ca.DM([1, 0, 0])),
        stale_speed=once(ca.DM([0, 1, 0])),
        stale_feedback=every_step(dynamics.b),
        lead=every_step(dynamics.lead),
        acceleration=every_step(dynamics.error),
    )


def margins_at(
    tube: Tube, host: Motion, relative_speed: Expr, grade: Expr, p: Parameters
) -> Margins:
    speed, acceleration = host.speed, host.acceleration
    reach = ca.fabs(acceleration) + COMMAND_REACH
    error = 0
    for command in (acceleration - COMMAND_REACH, acceleration + COMMAND_REACH):
        real = acceleration_range(command, speed + reach, grade, p)
        error = ca.fmax(error, ca.fmax(real.high - command, command - real.low))

    # Compensation leaves what the lead did unseen, and our own error over the latency.
    # Without it, the whole relative motion since the measurement is unknown.
    age, stale = p.radar_delay + latency(p), 1 - p.delay_compensated
    unknown = p.lead_acceleration_max + stale * (ca.fabs(acceleration) + error)
    speed_error = p.relative_speed_uncertainty + unknown * age + error * latency(p)
    gap_error = (
        p.gap_uncertainty
        + (p.relative_speed_uncertainty + stale * ca.fabs(relative_speed)) * age
        + unknown * age**2 / 2
        + error * latency(p) * (tube.time_gap + latency(p) / 2)
    )
    feedback = stale * (ca.fabs(tube.gain[0]) * gap_error + ca.fabs(tube.gain[1]) * speed_error)
    on = p.tube_enabled
    nonlinearity = on * nonlinearity_error(speed + reach, reach, p)
    delay = on * gap_error * tube.stale_gap + on * speed_error * tube.stale_speed
    delay += on * feedback * tube.stale_feedback
    lead = on * p.lead_acceleration_max * tube.lead
    return Margins(
        nonlinearity=nonlinearity * tube.acceleration,
        delay=delay,
        lead=lead,
        parameters=on * error * tube.acceleration,
        total=delay + lead + (nonlinearity + on * error) * tube.acceleration,
    )


def tube_requirements(p: Parameters, steps: int) -> list[Requirement]:
    """Each tightened limit leaves room, at the default set speed and time gap."""
    tube = build_tube(ca.SX(DEFAULT_TIME_GAP), p.actuator_lag, steps)
    margins = margins_at(tube, Motion(0, Inputs().set_speed, 0), 0, 0, p)
    widths = {
        GAP: ("gap_error_min to gap_error_max", p.gap_error_max - p.gap_error_min),
        RELATIVE_SPEED: ("relative_speed_max", 2 * p.relative_speed_max),
        INPUT: ("deceleration_max to acceleration_max", p.acceleration_max + p.deceleration_max),
    }
    required = []
    for row, (limits, width) in widths.items():
        total = margins.total[row, :]
        step, needed = 0, 0
        for index in reversed(range(steps)):
            empty = 2 * total[index] >= width
            step = ca.if_else(empty, index + 1, step)
            needed = ca.if_else(empty, total[index], needed)
        shares = {source: getattr(margins, source)[row, -1] for source in _SOURCES}
        largest = ca.mmax(ca.vertcat(*shares.values()))
        required += [
            Requirement(
                ca.logic_or(step == 0, share < largest),
                f"The tube is empty: at step {{}} the constraint {limits} needs a margin of {{}} "
                f"on each side, but is only {{}} wide. The largest source is {_SOURCES[source]}.",
                [step, needed, width],
            )
            for source, share in shares.items()
        ]
    return required
