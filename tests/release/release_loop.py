"""Three FMUs in closed loop, wired by name as an importer would."""

import numpy as np


def drive(fmus, start, seconds):
    """Returns each output at the start and after every step. A later FMU's name wins."""
    inputs = [[n for n, v in fmu.variables.items() if v.causality == "input"] for fmu in fmus]
    rows = [_outputs(fmus)]
    for tick in range(round(10 * seconds)):
        for fmu, names in zip(fmus, inputs, strict=True):
            fmu.run([{n: rows[-1][n] for n in names if n in rows[-1]}], time=start + tick / 10)
        rows.append(_outputs(fmus))
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _outputs(fmus):
    return {name: fmu[name] for fmu in fmus for name in fmu.outputs}
