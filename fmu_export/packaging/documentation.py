"""A model's ports and parameters for people: the FMU's own page, and Markdown."""

import math
from collections.abc import Sequence
from itertools import groupby

from fmu_export.model import Model
from fmu_export.packaging.sources import render
from fmu_export.variables import Variable

_SECTIONS = {
    "Inputs": ("input", ["Name", "Reference", "Type", "Unit", "Start", "Meaning"]),
    "Outputs": ("output", ["Name", "Reference", "Type", "Unit", "Meaning"]),
    "Parameters": ("parameter", ["Name", "Reference", "Type", "Unit", "Start", "Range", "Meaning"]),
}


def html_page(model: Model, variables: list[Variable], needs: Sequence[str] = ()) -> bytes:
    """``needs`` lists the packages that a Python FMU imports."""
    return render("index.html", model=model, sections=_sections(variables), needs=needs).encode()


def markdown(model: Model) -> str:
    lines = [f"## {model.name}", "", f"{model.description}. Sample time: {model.sample_time:g} s."]
    for title, (columns, rows) in _sections(model.variables).items():
        table = [columns, ["---"] * len(columns), *([f"`{name}`", *rest] for name, *rest in rows)]
        lines += ["", f"### {model.name} {title.lower()}", ""]
        lines += ["| " + " | ".join(map(_escaped, row)) + " |" for row in table]
    return "\n".join(lines) + "\n"


def _escaped(cell: str) -> str:
    return cell.replace("|", "\\|").replace("*", "\\*").replace("<", "&lt;")


def _sections(variables: list[Variable]) -> dict[str, tuple[list[str], list[list[str]]]]:
    sections = {}
    for title, (causality, columns) in _SECTIONS.items():
        members = [v for v in variables if v.causality == causality]
        arrays = groupby(members, lambda v: (v.name.partition("[")[0], v.start, v.unit))
        if rows := [_row(list(array)) for _, array in arrays]:
            sections[title] = columns, [[row[column] for column in columns] for row in rows]
    return sections


def _row(array: list[Variable]) -> dict[str, str]:
    v, last = array[0], array[-1]
    low, high = v.limits
    return {
        "Name": v.name if v is last else f"{v.name}…[{last.name.partition('[')[2]}",
        "Reference": f"{v.reference}" if v is last else f"{v.reference}…{last.reference}",
        "Type": v.kind + (", tunable" if v.tunable else ""),
        "Unit": v.unit,
        "Start": str(bool(v.start)).lower() if v.kind == "Boolean" else f"{v.start:.10g}",
        "Range": "" if math.isinf(low) and math.isinf(high) else f"{low:.10g} to {high:.10g}",
        "Meaning": v.description,
    }
