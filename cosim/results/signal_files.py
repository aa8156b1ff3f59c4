"""Signals saved for MATLAB and for measurement tools, with their units."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cosim.support.extras import require_extra
from fmu_export.packaging.files import write_atomically

FORMAT_VERSION = 1
TIME = "time"
_LONGEST_MATLAB_NAME = 63


def write_mat(path: Path, signals: Mapping[str, np.ndarray], units: Mapping[str, str]) -> None:
    """One column vector for each signal, and a struct ``units`` with a field for each.

    Names become MATLAB identifiers: ``theta[1]`` is saved as ``theta_1``.
    """
    from scipy.io import savemat

    contents: dict[str, object] = {"format_version": FORMAT_VERSION}
    saved_units: dict[str, str] = {}
    contents["units"] = saved_units
    for name, values in signals.items():
        identifier = _matlab_name(name, contents)
        contents[identifier] = np.asarray(values, dtype=float)
        saved_units[identifier] = units.get(name, "")
    buffer = io.BytesIO()
    savemat(buffer, contents, oned_as="column", long_field_names=True, do_compression=True)
    write_atomically(path, buffer.getvalue())


def write_mdf(path: Path, signals: Mapping[str, np.ndarray], units: Mapping[str, str]) -> None:
    """One MDF 4.10 channel group. Its master is the signal ``time``, or else the first one."""
    require_mdf()
    from asammdf import MDF, Signal

    master = TIME if TIME in signals else next(iter(signals))
    time = np.asarray(signals[master], dtype=float)
    channels = [
        Signal(np.asarray(values, dtype=float), time, name=name, unit=units.get(name, ""))
        for name, values in signals.items()
        if name != master
    ]
    buffer = io.BytesIO()
    with MDF(version="4.10") as measurement:
        measurement.header.description = f"ecoacc signals, format_version {FORMAT_VERSION}"
        measurement.append(channels, common_timebase=True)
        measurement.save(buffer, compression=2)
    write_atomically(path, buffer.getvalue())


def require_mdf() -> None:
    """Call before a long run, so that a missing extra is not found out at its end."""
    require_extra("files", "saving as MDF", "asammdf")


def _matlab_name(name: str, taken: Mapping[str, object]) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    stem = (stem if stem[:1].isalpha() else "x" + stem)[: _LONGEST_MATLAB_NAME - 4]
    identifier, count = stem, 1
    while identifier in taken:
        count += 1
        identifier = f"{stem}_{count}"
    return identifier
