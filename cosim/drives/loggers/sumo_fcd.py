"""SUMO's floating car data: at each step, every vehicle's speed in m/s and slope in degrees."""

from array import array
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from cosim.drives import limits
from cosim.drives.loggers.fleet import chosen_vehicle
from cosim.drives.loggers.safe_xml import events
from cosim.drives.options import DriveOptions
from cosim.drives.table import Column, Table, table_of
from cosim.drives.text import Text

_SECONDS_IN = (1, 60, 3600, 86400)  # with --human-readable-time, a time is [D:]HH:MM:SS


def fcd_table(text: Text, options: DriveOptions) -> Table:
    vehicles: dict[str, None] = {}
    wanted, time, rows = options.vehicle, np.nan, array("d")
    open_elements: list[Element] = []
    for event, element in events(text):
        if event == "end":
            open_elements.pop()
            if open_elements:
                open_elements[-1].remove(element)
            continue
        open_elements.append(element)
        limits.check_depth(len(open_elements))
        if element.tag == "timestep":
            fields = reversed(element.attrib["time"].split(":"))
            time = sum(float(x) * unit for x, unit in zip(fields, _SECONDS_IN, strict=False))
        elif element.tag == "vehicle":
            name = element.attrib["id"]
            vehicles[name], wanted = None, wanted or name
            if name == wanted:
                rows.extend([time, *(float(element.get(key, "nan")) for key in ("speed", "slope"))])
                limits.check_rows(len(rows) // 3)
    _, remark = chosen_vehicle(list(vehicles), options)
    times, speed, slope = np.array(rows).reshape(-1, 3).T
    columns = [(Column(0, "time", "s"), times), (Column(0, "speed", "m/s"), speed)]
    if np.isfinite(slope).any():
        columns.append((Column(0, "slope", "deg"), slope))
    return replace(table_of(columns), remark=remark)
