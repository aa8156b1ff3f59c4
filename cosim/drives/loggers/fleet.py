"""Tables with the rows of several vehicles, such as SUMO's floating car data as CSV or Parquet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from cosim.drives.grid import Grid
from cosim.drives.loggers.rows import below, cell, heading_row
from cosim.drives.options import DriveOptions
from cosim.drives.table import Table, listed, shown
from cosim.drives.units import parts
from fmu_export.errors import BadInput

_SUMO_TIME = "timestep_time"
_SUMO_UNITS = {_SUMO_TIME: "s", "vehicle_speed": "m/s", "vehicle_slope": "deg"}
_IDENTIFIERS = ("vehicleid", "vehid", "carid")


def fleet_table(grid: Grid, options: DriveOptions) -> Table | None:
    heading = heading_row(grid, lambda names: len(names) > 2 and vehicle_column(names) is not None)
    if heading is None or (index := vehicle_column(heading[1])) is None:
        return None
    names = Counter(cell(cells, index) for _, cells in below(grid, heading).rows())
    vehicles = [name for name in names if name]
    if len(vehicles) < 2 and _SUMO_TIME not in heading[1]:
        return None
    vehicle, remark = chosen_vehicle(vehicles, options)
    if names[vehicle] < 2 and remark:
        raise BadInput(f"the vehicle has only one row. {remark}")
    own = below(grid, heading, lambda cells: cell(cells, index) == vehicle)
    return replace(with_sumo_units(own.under(heading[1])), remark=remark)


def vehicle_column(names: Sequence[str]) -> int | None:
    found = (i for i, name in enumerate(names) if "".join(parts(name[:50])) in _IDENTIFIERS)
    return next(found, None)


def with_sumo_units(table: Table) -> Table:
    if not any(column.name == _SUMO_TIME for column in table.columns):
        return table
    columns = [
        replace(c, unit=_SUMO_UNITS.get(c.name, c.unit), holds="time" * (c.name == _SUMO_TIME))
        for c in table.columns
    ]
    return replace(table, columns=columns)


def chosen_vehicle(vehicles: Sequence[str], options: DriveOptions) -> tuple[str, str]:
    """The one that --vehicle names, or else the first; and a sentence that says so."""
    if not vehicles:
        raise BadInput("it holds no vehicle.")
    vehicle = options.vehicle or vehicles[0]
    names = listed([shown(name) for name in vehicles], 8)
    if vehicle not in vehicles:
        raise BadInput(f"--vehicle {vehicle} is not among its vehicles: {names}.")
    remark = f"This is vehicle {shown(vehicle)}; --vehicle chooses among {names}."
    return vehicle, remark if len(vehicles) > 1 else ""
