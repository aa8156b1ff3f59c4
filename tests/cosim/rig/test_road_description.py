import pytest

from cosim.rig.world import describe_road, lead_drive
from cosim.scenario import Scenario, with_settings


@pytest.mark.parametrize(
    ("third", "settings", "road"),
    [
        ("grade", {}, "grade from the file"),
        ("grade", {"road.grade": 0.0}, "flat (the file's grade is not used)"),
        ("grade", {"road.grade": "hills"}, "built-in hills (the file's grade is not used)"),
        ("grade", {"route": "town"}, "flat (the file's grade is not used)"),
        ("gear", {"road.grade": 0.0}, "flat"),
    ],
)
def test_a_files_grade_that_is_replaced_is_said(tmp_path, third, settings, road):
    drive = tmp_path / "drive.csv"
    drive.write_text(f"time_s,speed_mps,{third}\n0,0,0.01\n1,1,0.02\n2,2,0.02\n")
    scenario = with_settings(Scenario(), {"cycle.file": drive} | settings)
    assert describe_road(scenario, lead_drive(scenario)) == f"{road}, built-in gusts"
