"""What a real radar gets wrong: dropouts, ghosts, range hops, spikes and Gaussian noise.

Tables schedule them, and parameters draw them at random. Both act on the radar's output.
"""

from dataclasses import dataclass

import casadi as ca

from fmu_export.flow import when
from fmu_export.symbols import Expr, all_of, any_of, negated, select
from plant_fmus.traffic import noise, tables
from plant_fmus.traffic.ports import STEP, TICKS_PER_SECOND, Parameters
from plant_fmus.traffic.radar import Echo

_LONG_AGO = -1e6
_OWN_SEQUENCE = 1_000_003


@dataclass(frozen=True)
class Errors:
    """Of one sample. A ghost_gap of 0 is no ghost."""

    dropout: Expr = 0
    ghost_gap: Expr = 0
    ghost_speed: Expr = 0
    gap: Expr = 0
    relative_speed: Expr = 0


@dataclass(frozen=True)
class Episode:
    ticks_left: Expr = _LONG_AGO
    """Counts on below zero once it is over."""
    size: Expr = 0
    """Uniform in (−1, 1), and 0 once it is over."""


@dataclass(frozen=True)
class Chance:
    random: Expr
    dropout: Episode
    ghost: Episode
    hop: Episode
    spike: Episode


@dataclass(frozen=True)
class Faults:
    chance: Chance
    ghost_closed: Expr
    """How much nearer the present ghost has come since it appeared."""


def initial(p: Parameters) -> Faults:
    random = noise.seeded(p.seed + _OWN_SEQUENCE)
    return Faults(Chance(random, Episode(), Episode(), Episode(), Episode()), 0)


def spoil(
    echo: Echo, faults: Faults, tick: Expr, host_speed: Expr, p: Parameters
) -> tuple[Faults, Echo, Expr]:
    """The next state, the echo with its faults, and whether that is of a ghost."""
    rates = p.dropout_rate + p.ghost_rate + p.hop_rate + p.spike_rate
    wanted = rates + p.gap_sigma + p.relative_speed_sigma > 0
    chance, errors = when(wanted, _draw, (faults.chance, _scheduled(tick)), p)

    lead = Echo(echo.gap + errors.gap, echo.relative_speed + errors.relative_speed, 0)
    echo = select(any_of(errors.dropout, echo.road_clear), Echo(p.radar_range, 0, 1), lead)

    ghost = Echo(errors.ghost_gap - faults.ghost_closed, errors.ghost_speed - host_speed, 0)
    haunted = all_of(ghost.gap > 0, ghost.gap < echo.gap, errors.ghost_gap > 0)
    closed = ca.if_else(errors.ghost_gap > 0, faults.ghost_closed - STEP * ghost.relative_speed, 0)
    return Faults(chance, closed), select(haunted, ghost, echo), haunted


def _scheduled(tick: Expr) -> Errors:
    time = tick / TICKS_PER_SECOND
    return Errors(
        dropout=tables.DROPOUT(time) > 0.5,
        ghost_gap=tables.GHOST_GAP(time),
        ghost_speed=tables.GHOST_SPEED(time),
        gap=tables.HOP(time),
        relative_speed=tables.SPIKE(time),
    )


def _draw(before: tuple[Chance, Errors], p: Parameters) -> tuple[Chance, Errors]:
    """Adds the random errors to the scheduled ones."""
    chance, errors = before
    random, dropout = _episode(chance.random, chance.dropout, p.dropout_rate, p.dropout_duration)
    random, ghost = _episode(random, chance.ghost, p.ghost_rate, p.ghost_duration)
    random, hop = _episode(random, chance.hop, p.hop_rate, p.hop_duration)
    random, spike = _episode(random, chance.spike, p.spike_rate, STEP)
    random, gap_noise = when(p.gap_sigma > 0, _normal, (random, 0))
    random, speed_noise = when(p.relative_speed_sigma > 0, _normal, (random, 0))
    drawn_ghost = all_of(ghost.ticks_left > 0, negated(errors.ghost_gap > 0))
    speed_error = p.spike_size * spike.size + p.relative_speed_sigma * speed_noise
    return Chance(random, dropout, ghost, hop, spike), Errors(
        dropout=any_of(errors.dropout, dropout.ticks_left > 0),
        ghost_gap=ca.if_else(drawn_ghost, p.ghost_gap * (1 + ghost.size / 2), errors.ghost_gap),
        ghost_speed=ca.if_else(drawn_ghost, 0, errors.ghost_speed),
        gap=errors.gap + p.hop_size * hop.size + p.gap_sigma * gap_noise,
        relative_speed=errors.relative_speed + speed_error,
    )


def _normal(before: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
    return noise.draw_normal(before[0])


def _episode(random: Expr, last: Episode, rate: Expr, longest: Expr) -> tuple[Expr, Episode]:
    """One lasts from a tick to ``longest``, and none starts within ``longest`` of the last."""
    random, luck = noise.draw(random)
    random, length = noise.draw(random)
    random, size = noise.draw(random)
    most = ca.floor(longest * TICKS_PER_SECOND + 1e-6)
    starts = all_of(last.ticks_left <= 1 - most, (luck + 1) / 2 < rate * STEP)
    going_on = Episode(last.ticks_left - 1, ca.if_else(last.ticks_left > 1, last.size, 0))
    return random, select(starts, Episode(ca.ceil(most * (length + 1) / 2), size), going_on)
