"""A model's ports and parameters for people: the FMU's own page, and Markdown."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby, pairwise

from fmu_export.model import Model
from fmu_export.packaging.sources import render
from fmu_export.variables import Variable

Row = dict[str, str]
_NUMBER = re.compile(r"\d+")
_SECTIONS = {
    "Inputs": ("input", ["Name", "Reference", "Type", "Unit", "Start", "Meaning"]),
    "Outputs": ("output", ["Name", "Reference", "Type", "Unit", "Meaning"]),
    "Parameters": ("parameter", ["Name", "Reference", "Type", "Unit", "Start", "Range", "Meaning"]),
}
_SHORT_COLUMNS = {
    "input": ["Name", "Reference", "Unit", "Meaning"],
    "output": ["Name", "Reference", "Unit", "Meaning"],
    "parameter": ["Name", "Reference", "Start", "Range", "Meaning"],
}


def html_page(model: Model, variables: list[Variable], needs: Sequence[str] = ()) -> bytes:
    """``needs`` lists the packages that a Python FMU imports."""
    return render("index.html", model=model, sections=_sections(variables), needs=needs).encode()


def markdown(model: Model, elsewhere: Mapping[str, Collection[Variable]] | None = None) -> str:
    """The variables of ``elsewhere`` get no row, only a list after the words that are its key."""
    lines = [f"## {model.name}", "", f"{model.description}. Sample time: {model.sample_time:g} s."]
    own = model.variables
    for words, others in (elsewhere or {}).items():
        rows = map(_row, _arrays([v for v in own if v in others]))
        names = ", ".join(f"`{row['Name']}` {row['Reference']}" for row in rows)
        lines += ["", f"{words}: {names}."]
        own = [v for v in own if v not in others]
    for causality, shown in _SHORT_COLUMNS.items():
        arrays = _arrays([v for v in own if v.causality == causality])
        families = groupby(map(_short_row, arrays), _family)
        if merged := [_merged(list(family)) for _, family in families]:
            table = [[causality.title(), *shown[1:]], *([row[c] for c in shown] for row in merged)]
            head, *body = ("| " + " | ".join(map(_escaped, row)) + " |" for row in table)
            lines += ["", head, "|---" * len(shown) + "|", *body]
    return "\n".join(lines) + "\n"


def _short_row(array: list[Variable]) -> Row:
    v, row = array[0], _row(array)
    unit = {"Real": "" if v.unit == "1" else v.unit, "Integer": "(Integer)", "Boolean": ""}[v.kind]
    starts = f"; starts at {row['Start']}" if v.causality == "input" and v.start else ""
    return row | {
        "Name": f"`{row['Name']}`" + "†" * v.tunable,
        "Unit": v.unit if v.kind == "Real" else v.kind,
        "Start": f"{row['Start']} {unit}".strip(),
        "Meaning": v.description + starts,
        "Range": row["Range"].replace(" to ", "…"),
    }


def _family(row: Row) -> tuple[str, str]:
    """Equal for rows that differ only by a number in their names and meanings."""
    return _NUMBER.sub("N", row["Name"], count=1), _NUMBER.sub("N", row["Meaning"])


def _merged(family: list[Row]) -> Row:
    """One row for ``theta[1]``, ``theta[2]``… or for ``brake_at_0``, ``brake_at_2``…"""
    first, last = family[0], family[-1]
    if first is last:
        return first
    spans = [[int(n) for n in row["Reference"].split("…")] for row in family]
    row = {
        column: first[column]
        if all(other[column] == first[column] for other in family)
        else ", ".join(other[column] for other in family)
        for column in first
    }
    if all(after[0] == before[-1] + 1 for before, after in pairwise(spans)):
        row["Reference"] = f"{spans[0][0]}…{spans[-1][-1]}"
    if first["Meaning"] != last["Meaning"]:
        numbers = ", ".join(_NUMBER.findall(other["Name"])[0] for other in family)
        row["Name"], meaning = _family(first)
        row["Meaning"] = f"{meaning}; N = {numbers}"
    return row


def _escaped(cell: str) -> str:
    return cell.replace("|", "\\|").replace("*", "\\*").replace("<", "&lt;")


def _sections(variables: list[Variable]) -> dict[str, tuple[list[str], list[list[str]]]]:
    sections = {}
    for title, (causality, columns) in _SECTIONS.items():
        if rows := [_row(a) for a in _arrays([v for v in variables if v.causality == causality])]:
            sections[title] = columns, [[row[column] for column in columns] for row in rows]
    return sections


def _arrays(variables: list[Variable]) -> list[list[Variable]]:
    groups = groupby(variables, lambda v: (v.name.partition("[")[0], v.start, v.unit))
    return [list(array) for _, array in groups]


def _row(array: list[Variable]) -> Row:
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
