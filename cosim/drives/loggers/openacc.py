"""The JRC's OpenACC platoons: numbered columns for each car, in m/s and m, the lowest leading."""

import re
from dataclasses import replace

from cosim.drives.grid import Grid
from cosim.drives.loggers.fleet import chosen_vehicle
from cosim.drives.loggers.rows import below, heading_row
from cosim.drives.options import DriveOptions
from cosim.drives.table import Table

_NUMBERED = re.compile(r"([a-z]+)_?(\d+)")
_UNITS = {"speed": "m/s", "ivs": "m", "alt": "m"}
_OF_THE_LEAD = {"speed": "speed", "lat": "latitude", "lon": "longitude", "alt": "height"}


def openacc_table(grid: Grid, options: DriveOptions) -> Table | None:
    titled = heading_row(grid, lambda cells: cells[0] in ("vehicle_order", "number_of_vehicles"))

    def is_heading(names: list[str]) -> bool:
        kinds = {_split(name)[0] for name in names}
        return "time" in names and "speed" in kinds and bool(titled or "ivs" in kinds)

    if (heading := heading_row(grid, is_heading)) is None:
        return None
    table = below(grid, heading).under(heading[1])
    speeds = [c for c in table.columns if _split(c.name)[0] == "speed"]
    speeds = [column for column in speeds if column.content == "number"] or speeds
    given = (options.speed_column or "").casefold()
    named = [c for c in speeds if given in (c.name.casefold(), str(c.number))]
    choice = {"vehicle": str(_split(named[0].name)[1])} if named else {}
    cars = [str(car) for car in sorted(_split(column.name)[1] for column in speeds)]
    lead, remark = chosen_vehicle(cars, options.model_copy(update=choice))
    holds = {(kind, int(lead)): quantity for kind, quantity in _OF_THE_LEAD.items()}
    if str(int(lead) + 1) in cars:
        holds |= {("speed", int(lead) + 1): "follower_speed", ("ivs", int(lead)): "gap"}
    holds["time", 0] = "time"
    units = _UNITS | {"time": "s"}
    columns = [
        replace(c, unit=units.get(_split(c.name)[0], ""), holds=holds.get(_split(c.name), "other"))
        for c in table.columns
    ]
    return replace(table, columns=columns, remark=remark, from_logger=True)


def _split(name: str) -> tuple[str, int]:
    """Speed3 is the speed of car 3. What has no number has no kind, but for the time."""
    if match := _NUMBERED.fullmatch(name[:20].casefold()):
        return match[1], int(match[2])
    return "time" if name.casefold() == "time" else "", 0
