"""CAN logs that python-can reads: Vector's ASC and BLF, PEAK's TRC and candump's log."""

import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from cosim.drives import limits
from cosim.drives.loggers.can_signals import Frame, can_tables
from cosim.drives.options import DriveOptions
from cosim.drives.table import Table
from cosim.drives.text import Text
from fmu_export.errors import BadInput

_READERS = {
    "ASCReader": re.compile(r"^base\s+(hex|dec)\s+timestamps|^Begin Triggerblock", re.I | re.M),
    "TRCReader": re.compile(r"^;\$FILEVERSION", re.M),
    "CanutilsLogReader": re.compile(r"^\(\d+\.\d+\) \S+ [0-9A-Fa-f]+#", re.M),
}
_BLF_OBJECT = struct.Struct("<4s4xII")  # signature, size and type
_BLF_CONTAINER, _BLF_CONTAINER_HEADER, _BLF_DEFLATED = 10, 16, 2


def can_text_tables(text: Text, options: DriveOptions) -> list[Table] | None:
    start = text.start[:2000].replace("\r", "\n")
    reader = next((name for name, sign in _READERS.items() if sign.search(start)), None)
    if reader is None:
        return None
    if re.search(r"timestamps\s+relative", start):
        raise BadInput("its times count from frame to frame. Export it with absolute timestamps.")
    import can

    with text.open() as file:
        return can_tables(_frames(getattr(can, reader)(file)), options)


def blf_tables(path: Path, options: DriveOptions) -> list[Table]:
    import can

    _check_containers(path)
    with path.open("rb") as file:
        return can_tables(_frames(can.BLFReader(file)), options)


def _frames(messages: Iterable[Any]) -> Iterator[Frame]:
    for m in messages:
        if not (m.is_error_frame or m.is_remote_frame):
            yield Frame(m.timestamp, m.channel, m.arbitration_id, m.is_extended_id, bytes(m.data))


def _check_containers(path: Path) -> None:
    """Unpacks without keeping anything, since the sizes that a file declares may be false."""
    unpacked, stored = 0, path.stat().st_size
    with path.open("rb") as file:
        file.seek(int.from_bytes(file.read(8)[4:], "little"))
        while len(header := file.read(_BLF_OBJECT.size)) == _BLF_OBJECT.size:
            signature, size, kind = _BLF_OBJECT.unpack(header)
            end = file.tell() - len(header) + size
            if signature != b"LOBJ" or size < len(header) or end > stored:
                raise BadInput("this BLF file is damaged or cut short.")
            if kind == _BLF_CONTAINER and file.read(_BLF_CONTAINER_HEADER)[0] == _BLF_DEFLATED:
                stream = zlib.decompressobj()
                while block := file.read(max(0, min(2**14, end - file.tell()))):
                    unpacked += len(stream.decompress(block))
                    limits.check_unpacked(unpacked, stored)
            file.seek(end + size % 4)
