"""Numbers as they are typed: either decimal mark, grouped thousands, a unit in the cell."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cosim.drives.units import look_up

POINT, COMMA = "point", "comma"
_MISSING = frozenset(["", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "-", "–", "—"])
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,' ’]*|[.,]\d+))([eEdD][+-]?\d+)?\s*(\D.*)?")
_FORMS = {
    POINT: re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[,' ’]\d{3})+)(?:\.\d*)?"),
    COMMA: re.compile(r"[+-]?(?:\d*|[1-9]\d{0,2}(?:[.' ’]\d{3})+)(?:,\d*)?"),
}
# A mark that cannot group thousands: not three digits after it, or only a zero before it.
_PROOF = {
    mark: re.compile(rf"{sign}(?!\d{{3}}\b)|\b0{sign}")
    for mark, sign in ((POINT, r"\."), (COMMA, ","))
}
_LONGEST = 80  # characters


@dataclass(frozen=True)
class Number:
    readings: dict[str, float]  # by decimal mark; two that differ for 1,234
    unit: str


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in _MISSING


def number(cell: str) -> Number | None:
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("–", "-")
    text = text.removeprefix("'").removeprefix("=").strip('"')  # how spreadsheets force text
    if text.casefold().lstrip("+-") in ("inf", "infinity"):
        return Number(dict.fromkeys(_FORMS, float(text)), "")
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None or (match[3] and not (match[3][0] in "%‰°" or match[3][0].isalpha())):
        return None
    if match[3] and not look_up(match[3]):
        return None
    digits, exponent = match[1].strip(), (match[2] or "e0")[1:]
    readings = {}
    for mark, sign in ((POINT, "."), (COMMA, ",")):
        if _FORMS[mark].fullmatch(digits):
            plain = re.sub(rf"[^\d+\-{sign}]", "", digits).replace(sign, ".")
            readings[mark] = float(f"{plain}e{exponent}")
    if match[2] and len(readings) == 2:  # 1.234E+02 groups no thousands
        del readings[COMMA if "." in digits else POINT]
        if "." not in digits and "," not in digits:
            readings[POINT] = readings[COMMA]
    return Number(readings, match[3] or "") if readings else None


class NumberColumn:
    """Collects a column's cells. Those like 1,234 wait until the decimal mark is known."""

    def __init__(self) -> None:
        self.marks: set[str] = set()  # the decimal marks that some cell proves
        self.units: dict[str, int] = {}  # the first row with each unit in its cell
        self.first_doubt: tuple[int, str] | None = None
        self.doubts_comma = self.forgiven = False
        self.unreadable: list[tuple[int, str]] = []
        self._chunks: list[dict[str, np.ndarray]] = []
        self._count = 0

    def extend(self, cells: Sequence[str]) -> None:
        values = self._all_plain(cells)
        self._chunks.append(self._one_by_one(cells) if values is None else values)
        self._count += len(cells)

    def forgive(self) -> None:
        """Forgets the faults so far: such cells stay missing."""
        self.forgiven = True
        self.unreadable.clear()
        self.units.clear()

    def values(self, mark: str) -> np.ndarray:
        return np.concatenate([chunk[mark] for chunk in self._chunks] or [np.empty(0)])

    def _all_plain(self, cells: Sequence[str]) -> dict[str, np.ndarray] | None:
        """The usual case, some twenty times faster than cell by cell."""
        text = "\n".join(cells)
        used = [mark for mark, sign in ((POINT, "."), (COMMA, ",")) if sign in text]
        if len(used) == 2 or "_" in text or (used and not _PROOF[used[0]].search(text)):
            return None
        if used == [COMMA]:
            cells = [cell.replace(",", ".") for cell in cells]
        if "" in cells:
            cells = [cell or "nan" for cell in cells]
        with suppress(ValueError):
            values = np.fromiter(map(float, cells), float, len(cells))
            self.marks.update(used)
            return dict.fromkeys(_FORMS, values)
        return None

    def _one_by_one(self, cells: Sequence[str]) -> dict[str, np.ndarray]:
        values = {mark: np.full(len(cells), np.nan) for mark in _FORMS}
        for index, cell in enumerate(cells):
            if is_missing(cell):
                continue
            row, found = self._count + index, number(cell)
            if found is None:
                self.unreadable.append((row, cell))
                continue
            if found.unit:
                self.units.setdefault(found.unit, row)
            if len(found.readings) == 1:
                self.marks.update(found.readings)
            elif found.readings[POINT] != found.readings[COMMA]:
                self.first_doubt = self.first_doubt or (row, cell)
                self.doubts_comma |= "," in cell
            for mark in _FORMS:
                values[mark][index] = found.readings.get(mark, next(iter(found.readings.values())))
        return values
