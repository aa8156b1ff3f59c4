"""Where the data start in rows of text cells, and what the rows above them say."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosim.drives.clock import is_clock
from cosim.drives.numbers import is_missing, number
from cosim.drives.quantities import telling
from cosim.drives.table import Column, Content, counts_up
from cosim.drives.units import look_up

Row = tuple[int, list[str]]  # the number of its line, and its cells
_BODY_ROWS = 50  # enough to see what each column holds
_HEADING_ROWS = 5  # names, units and descriptions


@dataclass(frozen=True)
class Heading:
    columns: list[Column]
    first_line: int  # of the data
    rows: list[list[str]]  # the names and the units, in case they are repeated further down
    width: int  # a number in a cell beyond this means that the row's cells have slipped


@lru_cache(maxsize=4096)
def content(cell: str) -> Content:
    if is_missing(cell):
        return "empty"
    if number(cell):
        return "number"
    return "clock" if is_clock(cell) else "text"


def is_value(cell: str) -> bool:
    return content(cell) in ("number", "clock")


def is_comment(cells: Sequence[str]) -> bool:
    first = cells[0].lstrip() if cells else ""
    return first.startswith(("#", "//", "%")) and not re.fullmatch(r"#[A-Z/0]+[!?]?|%", first)


def find_heading(head: Sequence[Row], spaced: bool) -> Heading | None:
    """``head`` is the first rows that are not empty. None if they hold no numbers.

    ``spaced`` says that only spaces part the cells.
    """
    numeric = [row for _, row in head if not is_comment(row) and any(map(is_value, row))]
    if not numeric:
        return None
    body = numeric[len(numeric) // 2 :][-_BODY_ROWS:]
    width = Counter(map(len, body)).most_common(1)[0][0]
    filled = [i for i in range(width) if _content(body, i) in ("number", "clock")]
    if not filled:
        return None
    start = _first_data_row(head, filled)
    # Loggers write the time alone until the first value comes.
    while start > 0 and _is_waiting(head[start - 1][1], width):
        start -= 1
    above = [row for _, row in head[:start]][-_HEADING_ROWS:]
    names, units, used = _names_and_units(above, filled, width, spaced)
    # A row with a faulty cell is data too, so that the fault is reported and not skipped.
    while start > 0 and (row := head[start - 1][1]) not in used:
        if not _is_faulty(row, filled, bool(used)):
            break
        start -= 1
    data = [row for _, row in head[start:] if not is_comment(row)]
    columns = columns_of(data, names + [""] * (width - len(names)), units)
    return Heading(columns, head[start][0], used, len(names) or width)


def columns_of(data: list[list[str]], names: list[str], units: Sequence[str]) -> list[Column]:
    sample = data[:: max(1, len(data) // _BODY_ROWS)]
    columns = []
    for i in range(len(names)):
        held = _content(sample, i)
        rises = held == "number" and counts_up(_numbers(data[:_BODY_ROWS], i))
        columns.append(Column(i + 1, _cell(names, i), _cell(units, i), held, rises))
    return columns


def _is_waiting(row: list[str], width: int) -> bool:
    seen = {content(cell) for cell in row}
    return len(row) == width and "empty" in seen and "text" not in seen and len(seen) > 1


def _cell(row: Sequence[str], index: int) -> str:
    return " ".join(row[index].split()) if index < len(row) else ""


def _content(rows: Sequence[list[str]], index: int) -> Content:
    seen = Counter(content(_cell(row, index)) for row in rows)
    del seen["empty"]
    return seen.most_common(1)[0][0] if seen else "empty"


def _numbers(rows: Sequence[list[str]], index: int) -> np.ndarray:
    found = (number(_cell(row, index)) for row in rows)
    return np.array([min(cell.readings.values()) for cell in found if cell])


def _is_data(row: list[str], filled: list[int]) -> bool:
    seen = [content(_cell(row, i)) for i in filled]
    values = sum(kind in ("number", "clock") for kind in seen)
    return not is_comment(row) and seen[0] != "text" and values >= min(2, len(filled))


def _is_faulty(row: list[str], filled: list[int], below_heading: bool) -> bool:
    """Without a heading above it, a row such as "Rate, 10" is a title."""
    telltale = filled if below_heading else filled[:1] if len(row) > filled[-1] else []
    return not is_comment(row) and any(is_value(_cell(row, i)) for i in telltale)


def _first_data_row(head: Sequence[Row], filled: list[int]) -> int:
    """A title may be all numbers, such as a date and a time, so a heading below it counts more."""
    data: list[int] = []
    for index, (_, row) in enumerate(head):
        if _is_data(row, filled):
            data.append(index)
            if len(data) > _HEADING_ROWS:
                break
        elif data and _names_two(row) and not any(_names_two(r) for _, r in head[: data[0]]):
            data = [] if any(_is_data(later, filled) for _, later in head[index:]) else data
    if data:
        return data[0]
    return next(i for i, (_, row) in enumerate(head) if is_value(_cell(row, filled[0])))


def _names_two(row: list[str]) -> bool:
    return not is_comment(row) and sum(bool(telling(cell)) for cell in row) >= 2


def _names_and_units(
    above: list[list[str]], filled: list[int], width: int, spaced: bool
) -> tuple[list[str], list[str], list[list[str]]]:
    """The row of names, the row of units, and the rows of the file that they came from."""
    rows = [_in_columns(row, width, spaced) for row in above]
    units = [i for i, row in enumerate(rows) if _is_units(row)]
    named = [i for i, row in enumerate(rows) if i not in units and _is_names(row, filled)]
    if not named:
        # "s, mph" alone; or "secs, mph, grade", which are names although most are units.
        return (rows[units[-1]], [], [above[units[-1]]]) if units else ([], [], [])
    best = max(reversed(named), key=lambda i: sum(map(telling, rows[i])))
    nearby = [i for i in units if i >= best - 1]
    if not nearby:
        return rows[best], [], [above[best]]
    unit_row = next((i for i in nearby if i > best), nearby[0])
    return rows[best], rows[unit_row], [above[best], above[unit_row]]


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell.strip()]
    known = [cell for cell in cells if look_up(cell) and not is_value(cell)]
    named = [cell for cell in cells if telling(cell) > 1 and not look_up(cell)]
    return bool(known) and not named


def _is_names(row: list[str], filled: list[int]) -> bool:
    texts = sum(content(_cell(row, i)) == "text" for i in filled)
    if is_comment(row) and not any(map(telling, row)):
        return False
    values = sum(is_value(_cell(row, i)) for i in filled)
    return texts > values and (texts >= min(2, len(filled)) or len(row) > filled[-1])


def _in_columns(row: list[str], width: int, spaced: bool) -> list[str]:
    """Splits a heading that does not use the data's delimiter.

    The EPA writes ``Test Time, secs Target Speed, mph`` above columns with a tab between them.
    Among spaces, a heading that does not come out even is dropped: its names might be shifted.
    """
    if row[0].strip() in ("#", "%", "//") and len(row) > width:
        row = row[1:]
    cells = [cell for cell in row if cell.strip()]
    if len(row) == width and len(cells) > 1:
        return row
    line = ", ".join(cells) if len(row) > width and not spaced else " ".join(cells)
    for attempt in (
        re.split(r"\s*[\t;|]\s*|\s{2,}", "\t".join(cells).strip()),
        _after_each_unit(line),
        line.split(","),
        line.split(),
    ):
        loose_unit = not _is_units(attempt) and any(cell[:1] in tuple("([") for cell in attempt)
        if len(attempt) == width and not loose_unit and _names_two(attempt):
            return attempt
    return [] if spaced and len(row) != width else row


def _after_each_unit(line: str) -> list[str]:
    cells, current = [], ""
    for word in line.split()[:200]:
        current = f"{current} {word}".lstrip(", ")
        is_open = current.count("(") + current.count("[") > current.count(")") + current.count("]")
        is_unit = look_up(word) and current != word
        if not is_open and (is_unit or word.rstrip(",").endswith((")", "]"))):
            cells.append(current.rstrip(","))
            current = ""
    return [*cells, current] if current else cells
