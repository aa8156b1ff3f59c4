"""What the formats made of rows of cells have in common."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from cosim.drives.grid import Grid
from cosim.drives.heading import Row

_TITLE_ROWS = 40


def heading_row(grid: Grid, fits: Callable[[list[str]], object]) -> Row | None:
    """The first row whose cells, trimmed and in lower case, fit."""
    for line, cells in grid.head[:_TITLE_ROWS]:
        if fits([cell.strip().casefold() for cell in cells]):
            return line, [cell.strip() for cell in cells]
    return None


def below(grid: Grid, heading: Row, keep: Callable[[list[str]], object] = bool) -> Grid:
    """The rows under a heading that are to be kept, without the repeats of that heading."""
    line, names = heading

    def rows() -> Iterator[Row]:
        for number, cells in grid.rows():
            if number > line and cells and keep(cells) and cells[0].strip() != (names[0] or None):
                yield number, cells

    return replace(grid, rows=rows)


def cell(cells: list[str], index: int) -> str:
    return cells[index].strip() if index < len(cells) else ""
