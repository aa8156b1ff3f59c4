"""Modelica's table files, as for CombiTimeTable: the time first, and units only in comments."""

import re
from dataclasses import dataclass, field, replace

from cosim.drives.grid import SPACES, Grid
from cosim.drives.heading import Row
from cosim.drives.labels import label
from cosim.drives.options import DriveOptions
from cosim.drives.quantities import DISTANCE, TIME, words
from cosim.drives.table import Table, shown
from cosim.drives.text import Text
from cosim.drives.units import parts, unit_of
from fmu_export.errors import BadInput

_DECLARATION = re.compile(r"(?:double|float)\s+(\S+?)\s*\(\s*(\d+)\s*,\s*(\d+)\s*\)")
_NUMBERED = re.compile(r"\bcol\w*\.?\s*(\d+)\s*[-:=]\s*(.+)", re.I)
_WITH_UNIT = re.compile(r"[^()\[\],;:]*[(\[]([^()\[\]]+)[)\]]")
_SPEED_UNIT = re.compile(r"\b(km/h|kmh|kph|mph|m/s)(?![\w/^²])", re.I)
_PLACE = DISTANCE.named | words("position space posizione spazio weg")


@dataclass
class _Matrix:
    name: str
    length: int
    width: int
    comments: list[str]
    rows: list[Row] = field(default_factory=list)


def modelica_tables(text: Text, options: DriveOptions) -> list[Table] | None:
    if not (re.match(r"\s*#1\b", text.start) and _DECLARATION.search(text.start)):
        return None
    matrices: list[_Matrix] = []
    comments: list[str] = []
    for number, line in text.lines():
        content, _, comment = line.partition("#")
        if match := _DECLARATION.match(content):
            matrices.append(_Matrix(match[1], int(match[2]), int(match[3]), comments))
            comments = []
        elif matrices and (cells := re.findall(r"[^\s,;]+", content)):
            matrices[-1].rows.append((number, cells))
            continue
        # A comment between a declaration and its numbers belongs to that table, not the next.
        is_open = matrices and not matrices[-1].rows
        (matrices[-1].comments if is_open else comments).append(comment[:500])
    return [_table(matrix) for matrix in matrices if matrix.rows]


def _table(matrix: _Matrix) -> Table:
    if len(matrix.rows) < matrix.length or matrix.width != len(matrix.rows[0][1]):
        raise BadInput(
            f"'{shown(matrix.name)}' is declared as {matrix.length} by {matrix.width}, but is "
            f"{len(matrix.rows)} by {len(matrix.rows[0][1])}."
        )
    rows = matrix.rows[: matrix.length]
    table = Grid(lambda: iter(rows), "line {}".format, "point", SPACES).under(_names(matrix))
    beyond = f"As in Modelica, only the {matrix.length} rows that are declared are read."
    return replace(table, name=matrix.name, remark=beyond * (len(matrix.rows) > matrix.length))


def _names(matrix: _Matrix) -> list[str]:
    names = [""] * matrix.width
    for comment in matrix.comments:
        described = [match[0].strip() for match in _WITH_UNIT.finditer(comment)]
        if (match := _NUMBERED.search(comment)) and 1 <= int(match[1]) <= matrix.width:
            names[int(match[1]) - 1] = match[2].strip()
        elif len(described) == matrix.width and not any(names):
            names = described
    said = " ".join(matrix.comments)
    units = {
        unit_of("speed", text) for text in [*_SPEED_UNIT.findall(said), label(matrix.name).unit]
    }
    if matrix.width == 2 and not names[1] and len(stated := [u for u in units if u]) == 1:
        names[1] = f"{matrix.name} ({stated[0].name})"
    by_place = set(parts(said)) & _PLACE and not set(parts(said)) & TIME.named
    names[0] = names[0] or ("distance" if by_place else "time")
    return names
