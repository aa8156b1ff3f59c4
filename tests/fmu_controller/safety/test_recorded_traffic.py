"""Every public cycle and recorded trace, with the paper's model errors."""

import numpy as np
import pytest

from cosim.scenario import Scenario
from cosim.simulation import simulate

CYCLES = ["ftp75", "hwfet", "la92", "nedc", "nycc", "sc03", "udds", "us06", "wltc3b"]
TRACES = [
    "i70_climb",
    "i70_descent",
    "openacc_asta_platoon7",
    "openacc_zala_dynamic_part1",
    "openacc_zala_dynamic_part8",
    "tsdc_42648",
]
FILES = [f"cycles/{name}.csv" for name in CYCLES] + [f"traces/{name}.csv" for name in TRACES]
NOISE = {"exact": {}, "noisy": {"gap_noise": 0.3, "relative_speed_noise": 0.1, "seed": 7}}
RECOVERY_SAMPLES = 100


def test_no_file_is_left_out(shared):
    found = [
        f"{kind}/{p.name}"
        for kind in ("cycles", "traces")
        for p in (shared / "data" / kind).glob("*.csv")
    ]
    assert sorted(found) == FILES


@pytest.mark.parametrize("radar", NOISE)
@pytest.mark.parametrize("file", FILES)
def test_drive_is_safe_and_keeps_the_lower_limit(shared, file, radar):
    run = simulate(Scenario(cycle={"file": shared / "data" / file}, radar=NOISE[radar]))
    p = run.controller_parameters

    assert [name for name, values in run.signals.items() if not np.isfinite(values).all()] == []
    assert run["gap"].min() >= 2

    # The limit is promised while the lead brakes within its bound; after a breach, allow 10 s.
    braking = -np.diff(run["lead_speed"], prepend=run["lead_speed"][0]) / 0.1
    breach = braking > p["lead_acceleration_max"] + 1e-9
    excused = np.convolve(breach, np.ones(RECOVERY_SAMPLES))[: len(breach)] > 0
    assert excused.mean() < 0.5
    assert run["gap_error"][~excused].min() >= p["gap_error_min"]
