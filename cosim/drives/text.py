"""Delimited text: finds the encoding and the delimiter, and gives the rows."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TextIO

from cosim.drives import limits
from cosim.drives.grid import HEAD_ROWS, SPACES, Grid
from cosim.drives.heading import Row, is_value
from cosim.drives.numbers import COMMA
from cosim.drives.options import DriveOptions
from cosim.drives.quantities import telling
from cosim.support.text_encoding import evident_encoding
from fmu_export.errors import BadInput

_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp950", "cp949", "mac-roman")
_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # in the order in which a tie is settled
_UNSPLIT = re.compile(r"[-+\d.,]+[ \t;|]+[-+\d.,; \t|]+")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_HEAD_BYTES = 2 * limits.LONGEST_LINE
_SAMPLE_LINES = 60


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str
    start: str

    def lines(self) -> Iterator[tuple[int, str]]:
        with self.open() as file:
            yield from ((number, line.strip()) for number, line in enumerate(file, start=1))

    def open(self) -> TextIO:
        file = self.path.open(encoding=self.encoding, errors="replace", newline="")
        if file.read(1) != "\ufeff":
            file.seek(0)
        return file

    def grid(self, options: DriveOptions) -> Grid:
        lines = [line for line in re.split(r"[\r\n]+", self.start) if line.strip()][:HEAD_ROWS]
        alone = _is_speeds_alone(lines, options)
        delimiter = "\t" if alone else _delimiter(lines[-_SAMPLE_LINES:])
        return Grid(partial(_rows, self, delimiter), "line {}".format, options.decimal, delimiter)

    def remark(self, options: DriveOptions) -> str:
        guessed = not options.encoding and self.encoding in _CODE_PAGES
        return f"The text was read as {self.encoding}; --encoding changes that." if guessed else ""


def as_text(path: Path, encoding: str | None) -> Text:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = encoding or _encoding(head)
    try:
        start = head.decode(encoding, errors="replace").lstrip("\ufeff")
    except (LookupError, ValueError):
        raise BadInput(f"--encoding {encoding} is not a known text encoding.") from None
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start[:2000].rstrip("\0"))) > 10:
        raise BadInput(
            "this is not text, nor another format that can be read. If it is text, give its "
            "--encoding."
        )
    return Text(path, encoding, start)


def _encoding(head: bytes) -> str:
    if evident := evident_encoding(head):
        return evident
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so the choice can only affect the headings.
        return max(_CODE_PAGES, key=partial(_headings_understood, head[:8000]))
    return "utf-8"


def _headings_understood(head: bytes, encoding: str) -> int:
    cells = re.split(r"[\r\n\t;,|]+", head.decode(encoding, errors="replace"))
    return sum(telling(cell) for cell in cells if not cell.isascii())


def _is_speeds_alone(lines: list[str], options: DriveOptions) -> bool:
    """Whether 12,5 is one number and not two: a heading without a comma says so."""
    if options.time_step is None or not all(map(is_value, lines[1:][-_SAMPLE_LINES:])):
        return False
    return options.decimal == COMMA or all("," not in line and telling(line) for line in lines[:1])


def _delimiter(lines: list[str]) -> str:
    """The one that splits most lines cleanly into two values or more."""
    scores = [sum(_splits(line, delimiter) for line in lines) for delimiter in _DELIMITERS]
    if max(scores) <= len(lines) / 10:
        # A single column, whose commas are then decimal, or one beside empty columns.
        return next((d for d in _DELIMITERS if any(d in (x[0], x[-1]) for x in lines)), "\t")
    return next(
        d for d, score in zip(_DELIMITERS, scores, strict=True) if score >= 0.8 * max(scores)
    )


def _splits(line: str, delimiter: str) -> bool:
    try:
        cells = [cell.strip() for cell in next(_cells([line[:2000]], delimiter))]
    except csv.Error:
        return False
    unsplit = any(_UNSPLIT.fullmatch(cell) and not is_value(cell) for cell in cells)
    return not unsplit and sum(map(is_value, cells)) >= 2


def _cells(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == SPACES:
        return map(_words, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _words(line: str) -> list[str]:
    if '"' in line:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    words = line.split()
    return words if ":" not in line else _with_clock_times_joined(words)


def _with_clock_times_joined(words: list[str]) -> list[str]:
    joined: list[str] = []
    for word in words:
        if joined and word.upper() in ("AM", "PM"):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _rows(text: Text, delimiter: str) -> Iterator[Row]:
    with text.open() as file:
        reader = _cells(file, delimiter)
        line = 0
        try:
            for cells in reader:
                start, line = line + 1, getattr(reader, "line_num", line + 1)
                if line > start and _swallowed_rows(cells, delimiter):
                    raise csv.Error
                yield start, cells
        except csv.Error:
            near = min(start, line + 1) if line else 1
            raise BadInput(f"a quote that opens near line {near} is not closed.") from None


def _swallowed_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may span lines, but not lines of data."""
    inner = (line for cell in cells for line in cell.splitlines()[1:])
    return any(_splits(line, delimiter) for line in inner)
