"""Writes the page of all variables: python -m cosim.export.variables_page docs/variables.md"""

import sys
from pathlib import Path

from cosim.system import MODELS
from fmu_export.packaging.documentation import markdown
from fmu_export.packaging.files import write_atomically

_HEAD = """\
# Variables

All values are SI. Grade is rise over run, and torque is the sum at the wheels. A value reference
never changes once released. Only a tunable parameter may change during a run. The Python FMUs have
the same variables as their native twins.

This page is generated: `python -m cosim.export.variables_page docs/variables.md`.
"""


def page() -> str:
    return "\n".join([_HEAD, *map(markdown, MODELS)])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    write_atomically(Path(sys.argv[1]), page().encode())
