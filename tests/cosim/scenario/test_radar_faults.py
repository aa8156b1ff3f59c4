import numpy as np
import pytest
from doubles import FOLLOWER, short

from cosim.rig.wiring import wire
from cosim.scenario import load_scenario, scenario_toml
from cosim.simulation import simulate
from fmu_export.errors import BadInput

BLINKS = {"kind": "dropout", "time": 1, "duration": 0.2, "every": 2, "until": 5}


def test_a_fault_repeats_until_its_end_and_is_stored(tmp_path):
    file = tmp_path / "blinks.toml"
    file.write_text(scenario_toml(short({"radar.faults": [BLINKS]})), encoding="utf-8")
    result = simulate(load_scenario(file), controller=FOLLOWER)
    assert list(np.flatnonzero(result["road_clear"])) == [10, 11, 30, 31]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "hop", "time": 1}, r"radar.faults\[2\] is a hop, which needs a size"),
        (BLINKS | {"size": 2}, "takes no size"),
        (BLINKS | {"duration": 3}, "cannot come every 2 s"),
        ({"kind": "ghost", "time": 1, "size": 0}, "above 0"),
        (BLINKS | {"kind": "blink"}, r"radar.faults\[2\].kind is 'blink'"),
    ],
)
def test_a_bad_fault_is_named(fault, message):
    with pytest.raises(BadInput, match=message):
        short({"radar.faults": [BLINKS, fault]})


def test_an_unreported_grade_reaches_the_plant_alone():
    wires = wire(short({"road.grade": 0.1, "road.reported": False}), FOLLOWER).system.connections
    assert [name for name in wires if "grade" in name] == ["plant.grade"]
