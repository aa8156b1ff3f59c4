"""Raw CAN frames as the signals that a DBC file describes."""

import logging
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cosim.drives import limits
from cosim.drives.channels import Channel, channel_table
from cosim.drives.options import DriveOptions, sha256_of
from cosim.drives.table import Column, Table, listed, shown
from cosim.drives.text import as_text
from fmu_export.errors import BadInput

_NO_VALUE = re.compile(r"\bsna\b|not.?avail|unavail|invalid|error|fault|init|unknown|fehler", re.I)
_CLASSIC_LENGTH = 8  # bytes


class Frame(NamedTuple):
    time: float
    bus: object
    identifier: int
    is_extended: bool
    data: bytes


@dataclass
class _Sender:
    """The frames of one identifier on one bus."""

    times: array = field(default_factory=lambda: array("d"))
    payloads: list[bytes] = field(default_factory=list)


def can_tables(
    frames: Iterable[Frame], options: DriveOptions, others: Sequence[Channel] = ()
) -> list[Table]:
    """``others`` are the file's channels that need no decoding."""
    messages = _messages(options)
    exact = {(m.frame_id, m.is_extended_frame): m for m in messages}
    by_group = {_parameter_group(m.frame_id): m for m in messages if m.protocol == "j1939"}
    senders: dict[Any, dict[Any, _Sender]] = defaultdict(lambda: defaultdict(_Sender))
    unknown: Counter[int] = Counter()
    for count, frame in enumerate(frames):
        limits.check_rows(count)
        message = exact.get((frame.identifier, frame.is_extended))
        if message is None and frame.is_extended:
            message = by_group.get(_parameter_group(frame.identifier))
        # A message longer than a frame comes in pieces, by a transport protocol.
        if message is None or len(frame.data) <= _CLASSIC_LENGTH < message.length:
            unknown[frame.identifier] += 1
            continue
        sender = senders[message][frame.bus, frame.identifier]
        sender.times.append(frame.time)
        sender.payloads.append(frame.data)
    if not senders:
        seen = listed([f"0x{identifier:X}" for identifier, _ in unknown.most_common()], 8)
        raise BadInput(
            f"{options.dbc} describes none of its frames ({seen or 'it has none'}). Messages that "
            "span several frames are not read."
        )
    found = [
        (message, signal, list(own.values()))
        for message, own in senders.items()
        for signal in _signals_sent(message, own.values())
    ]
    names = Counter(signal.name for _, signal, _ in found)
    channels = [
        Channel(
            Column(0, s.name if names[s.name] == 1 else f"{m.name}.{s.name}", s.unit or ""),
            partial(_read, m, s, own),
        )
        for m, s, own in found
    ]
    assert options.dbc is not None
    return [channel_table([*channels, *others], remark=f"Decoded by {shown(options.dbc.name)}.")]


def _messages(options: DriveOptions) -> list[Any]:
    if options.dbc is None:
        raise BadInput("it holds raw CAN frames. Give the DBC file that decodes them: --dbc FILE.")
    import cantools

    if (found := sha256_of(options.dbc)) is None:
        raise BadInput(f"--dbc {options.dbc} is not a file that can be read.")
    if options.dbc_sha256 not in (None, found):
        raise BadInput(
            f"{options.dbc} has changed since the scenario was recorded; remove its dbc_sha256 "
            "from the scenario to run the new contents."
        )
    logger = logging.getLogger("cantools")
    level = logger.level
    logger.setLevel(logging.ERROR)  # it warns of each message that a file defines twice
    try:
        limits.check_size(options.dbc.stat().st_size, limits.MOST_BYTES_PARSED_WHOLE)
        content = "\n".join(line for _, line in as_text(options.dbc, None).lines())
        database: Any = cantools.database.load_string(content, "dbc", strict=False)
    except (cantools.database.Error, BadInput) as error:
        raise BadInput(f"--dbc {options.dbc} is no DBC file: {shown(str(error), 120)}") from None
    finally:
        logger.setLevel(level)
    return database.messages


def _parameter_group(identifier: int) -> int:
    """J1939's PGN: the identifier without its priority, its sender and any receiver."""
    group = identifier >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= 240 else group & 0x3FF00


def _decoded(message: Any, payload: bytes) -> dict[str, Any]:
    """Raw values; none for a multiplexer that the DBC file does not know."""
    from cantools.database import DecodeError

    try:
        return message.decode(payload, decode_choices=False, scaling=False, allow_truncated=True)
    except DecodeError:
        return {}


def _signals_sent(message: Any, senders: Iterable[_Sender]) -> list[Any]:
    if not message.is_multiplexed():
        return message.signals
    payloads = {payload for sender in senders for payload in sender.payloads}
    sent = {name for payload in payloads for name in _decoded(message, payload)}
    return [signal for signal in message.signals if signal.name in sent]


def _read(message: Any, signal: Any, senders: list[_Sender]) -> tuple[np.ndarray, np.ndarray]:
    """Of several senders, the one that most often has a value."""
    readings = (_of_sender(message, signal, sender) for sender in senders)
    return max(readings, key=lambda reading: np.isfinite(reading[1]).sum())


def _of_sender(message: Any, signal: Any, sender: _Sender) -> tuple[np.ndarray, np.ndarray]:
    flag = re.compile(rf"{re.escape(signal.name)}_?valid", re.I)
    own_flags = [s.name for s in message.signals if flag.fullmatch(s.name) and s.length == 1]
    by_payload = {}
    for payload in set(sender.payloads):
        decoded = _decoded(message, payload)
        is_valid = all(decoded.get(name, 1) for name in own_flags)
        by_payload[payload] = decoded.get(signal.name, np.nan), is_valid
    raw, valid = np.array([by_payload[payload] for payload in sender.payloads], dtype=float).T
    values = raw * signal.scale + signal.offset
    codes = [
        code
        for code, text in (signal.choices or {}).items()
        if _NO_VALUE.search(str(text).replace("_", " "))
    ]
    missing = np.isin(raw, codes) | (valid == 0)
    if (
        signal.minimum is not None
        and signal.maximum is not None
        and signal.minimum < signal.maximum
    ):
        slack = abs(signal.scale) / 2
        missing |= (values < signal.minimum - slack) | (values > signal.maximum + slack)
    sent = ~np.isnan(raw)
    return np.array(sender.times)[sent], np.where(missing, np.nan, values)[sent]
