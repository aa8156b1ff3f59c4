"""The manual's page stays true."""

import re
import runpy
from pathlib import Path

import fmpy
import pytest

PAGE = (Path(__file__).parents[2] / "docs" / "architecture.md").read_text(encoding="utf-8")


def test_the_odometer_builds_and_integrates(tmp_path, capsys):
    script = tmp_path / "odometer.py"
    script.write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], encoding="utf-8")
    runpy.run_path(str(script), run_name="__main__")
    fmu, starts = capsys.readouterr().out.strip(), {"speed": 2, "gain": 3}
    result = fmpy.simulate_fmu(fmu, stop_time=1, output_interval=0.1, start_values=starts)
    assert result["position"][-1] == pytest.approx(6)
