"""RaceChrono's CSV. Version 3 has rows of names, units and sources; earlier ones have one row."""

from cosim.drives.grid import Grid
from cosim.drives.heading import is_value
from cosim.drives.loggers.rows import below, cell, heading_row
from cosim.drives.options import DriveOptions
from cosim.drives.quantities import HEIGHT, LATITUDE, LEAD_SPEED, LONGITUDE
from cosim.drives.table import Table, from_logger, marked
from cosim.drives.units import look_up

_TIMES = ("timestamp", "timestamp (s)", "time (s)")


def racechrono_table(grid: Grid, options: DriveOptions) -> Table | None:
    if not heading_row(
        grid, lambda cells: "using racechrono" in cells[0] or "fragment_id" in cells
    ):
        return None
    if (heading := heading_row(grid, lambda names: set(names) & set(_TIMES))) is None:
        return None
    line, names = heading
    time = next(i for i, name in enumerate(names) if name.casefold() in _TIMES)
    following = [cells for number, cells in grid.head if number > line][:3]
    texts = [cells for cells in following if not is_value(cell(cells, time))]
    units = max(texts, key=lambda cells: sum(bool(look_up(c)) for c in cells), default=[])
    sources = next((cells for cells in texts if any(": " in c for c in cells)), [])
    units = ["s" if i == time else cell(units, i) for i in range(len(names))]
    # Several sources have a speed. "100: gps" makes one of them "speed gps".
    names = [
        f"{name} {cell(sources, i).rpartition(' ')[2]}" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]
    data = below(grid, heading, lambda cells: cells not in texts)
    table = data.under(names, units)
    # The receiver's channels are there in every session, and at the full rate.
    filled = [column for column in table.columns if column.content == "number"]
    filled.sort(key=lambda column: ("gps" not in column.name, "*" in column.name))
    firsts = {
        quantity.name: next(filter(quantity.rank, filled), None)
        for quantity in (LEAD_SPEED, LATITUDE, LONGITUDE, HEIGHT)
    }
    return from_logger(marked(table, time=table.columns[time], **firsts))
