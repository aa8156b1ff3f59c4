"""The page merges rows, and must lose no variable by that."""

import re

import pytest

from cosim.export.variables_page import page
from cosim.system import MODELS

ENTRY = re.compile(r"^\| (`.*?) \| ([\d…, ]+) \||(`[^`]+`) ([\d…]+)", re.M)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_every_reference_stands_beside_its_name(model):
    section = page().split(f"\n## {model.name}\n")[1].split("\n## ")[0]
    names = {}
    for match in ENTRY.finditer(section):
        name, spans = filter(None, match.groups())
        for span in spans.split(", "):
            first, *_, last = map(int, 2 * span.split("…"))
            names |= dict.fromkeys(range(first, last + 1), name)
    assert sorted(names) == sorted(v.reference for v in model.variables)
    for v in model.variables:
        stem = v.name.partition("[")[0]
        assert f"`{stem}" in names[v.reference] or re.sub(r"\d+", "N", stem) in names[v.reference]
