"""Tables in an FMU's resources folder, which replace the default points.

``<name>.table`` is little-endian: ``FMUTABLE``, the version (u32), the number of points (u32),
all x and then all y (f64), and the CRC-32 of all that (u32).
"""

import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from fmu_export.errors import BadInput
from fmu_export.model import Table
from fmu_export.packaging.files import write_atomically

VERSION = 1
_MAGIC = b"FMUTABLE"
_HEADER = struct.Struct("<8sII")


def points(table: Table) -> np.ndarray:
    """The checked points, as the two rows x and y."""
    if not (table.name.isascii() and table.name.isidentifier()):
        raise BadInput(f"The table name {table.name!r} may hold only letters, digits and _")
    x, y = np.asarray(table.x, dtype=float), np.asarray(table.y, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or not len(x):
        raise BadInput(f"The table {table.name} needs as many x as y, and at least one of each")
    if not np.isfinite([x, y]).all():
        raise BadInput(f"The table {table.name} holds a number that is not finite")
    if (falls := np.flatnonzero(np.diff(x) < 0)).size:
        raise BadInput(f"The table {table.name} has an x that falls, after {x[falls[0]]:g}")
    return np.array([x, y], dtype="<f8")


def encode(table: Table) -> bytes:
    rows = points(table)
    body = _HEADER.pack(_MAGIC, VERSION, rows.shape[1]) + rows.tobytes()
    return body + zlib.crc32(body).to_bytes(4, "little")


def write_tables(folder: Path | str, tables: Iterable[Table]) -> None:
    """An instance whose fmuResourceLocation is ``folder.as_uri()`` then uses these points."""
    files = {f"{table.name}.table": encode(table) for table in tables}
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        write_atomically(Path(folder, name), content)


def read_tables(folder: Path | str, names: Iterable[str]) -> list[Table]:
    """Those of the named tables that the folder holds."""
    paths = (Path(folder, f"{name}.table") for name in names)
    return [_decode(path) for path in paths if path.exists()]


def _decode(path: Path) -> Table:
    content = path.read_bytes()
    if len(content) < _HEADER.size or not content.startswith(_MAGIC):
        raise BadInput(f"The resource {path.name} is not a table")
    _, version, count = _HEADER.unpack_from(content)
    if version != VERSION:
        raise BadInput(f"The resource {path.name} has a version that this FMU cannot read")
    if not count or len(content) != _HEADER.size + 16 * count + 4:
        raise BadInput(f"The resource {path.name} has the wrong length")
    if zlib.crc32(content[:-4]) != int.from_bytes(content[-4:], "little"):
        raise BadInput(f"The resource {path.name} is damaged")
    x, y = np.frombuffer(content[_HEADER.size : -4], dtype="<f8").reshape(2, count).tolist()
    return Table(path.stem, x, y)
