"""A calibration's result files."""

import hashlib
from dataclasses import asdict
from pathlib import Path

from cosim.calibration.estimation import Values
from cosim.calibration.options import LogOptions
from cosim.calibration.parameter_file import parameters_toml
from cosim.calibration.procedure import Calibration, calibrate
from cosim.calibration.report import calibration_page
from cosim.results.folder import REPORT, check_writable, result_folder, write_summary
from fmu_controller.model import ECO_ACC
from fmu_export.packaging.parameter_set import parameter_set

PARAMETERS = "parameters.toml"
PARAMETER_SET = "parameters.ssv"


def calibrate_to_folder(
    log: Path, out: Path, options: LogOptions | None = None, known: Values | None = None
) -> Calibration:
    check_writable(out)
    options = options or LogOptions()
    result = calibrate(log, options, known)
    with log.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    estimates = result.estimates
    summary = {
        "settings": {
            "log": log.resolve(),
            "sha256": sha256,
            "options": options.model_dump(exclude_none=True),
            "set": {name: result.parameters[name] for name in known or {}},
        },
        "log": result.log.description,
        "duration_s": result.log.time[-1],
        "parameters": result.parameters,
        "estimates": {name: asdict(found) for name, found in estimates.items()},
        "not_identified": [name for name, e in estimates.items() if e.verdict == "not identified"],
        "least_bounds": result.least_bounds,
        "coverage": result.coverage,
        "held_out": asdict(result.held_out)
        | {f"{fit.model.rate}_error": fit.held_out_error for fit in result.energy},
        "notes": result.notes,
        "problems": result.problems,
    }
    with result_folder(out) as draft:
        (draft / PARAMETERS).write_text(parameters_toml(result.parameters), encoding="utf-8")
        (draft / PARAMETER_SET).write_bytes(parameter_set(ECO_ACC, result.parameters))
        calibration_page(result, log.name).write(draft / REPORT)
        write_summary(draft, "calibrate", summary)
    return result
