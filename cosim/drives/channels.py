"""A table from signals that each have their own times. The speed's are used."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cosim.drives.table import Column, Samples, Table, sample
from cosim.drives.timeline import longest_step
from fmu_export.errors import BadInput


@dataclass(frozen=True)
class Channel:
    column: Column
    read: Callable[[], tuple[np.ndarray, np.ndarray]]  # its times in seconds, and its values


def channel_table(channels: Sequence[Channel], name: str = "", remark: str = "") -> Table:
    columns = [Column(1, "time", "s", counts_up=True, holds="time")]
    columns += [replace(c.column, number=number) for number, c in enumerate(channels, start=2)]
    return Table(columns, partial(_load, channels), name, remark, from_logger=True)


def at_times(time: np.ndarray, own_time: np.ndarray, own: np.ndarray) -> np.ndarray:
    """A signal at other times; NaN in its holes, which are then reported like any other."""
    known = ~np.isnan(own) & ~np.isnan(own_time)
    own_time, own = own_time[known], own[known]
    if len(own) < 2:
        return np.full(len(time), np.nan)
    after = np.clip(np.searchsorted(own_time, time), 1, len(own_time) - 1)
    in_hole = own_time[after] - own_time[after - 1] > longest_step(own_time)
    in_hole &= (time != own_time[after]) & (time != own_time[after - 1])
    return np.where(in_hole, np.nan, np.interp(time, own_time, own, left=np.nan, right=np.nan))


def _load(channels: Sequence[Channel], wanted: Sequence[Column], timed: bool) -> Samples:
    if not timed or wanted[0].number != 1:
        raise BadInput("its signals have their own times. Leave out --time-step and --time-column.")
    time, first = channels[wanted[1].number - 2].read()
    values = [time, first]
    for column in wanted[2:]:
        try:
            values.append(_aligned(time, channels[column.number - 2]))
        except BadInput:
            if not column.lenient:
                raise
            values.append(np.full(len(time), np.nan))
    return Samples(values, sample)


def _aligned(time: np.ndarray, channel: Channel) -> np.ndarray:
    own_time, own = channel.read()
    if np.array_equal(own_time, time):
        return own
    backwards = np.flatnonzero(np.diff(own_time) < 0)
    if len(backwards):
        raise BadInput(f"{sample(backwards[0] + 1)} of {channel.column}: the time runs backwards.")
    return at_times(time, own_time, own)
