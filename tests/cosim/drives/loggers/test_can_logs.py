"""Frames that are packed here by hand and written by python-can."""

import can
import pytest

from cosim.drives import DriveOptions, limits, read_drive
from cosim.scenario import Scenario, load_scenario, scenario_data, with_cycle
from fmu_export.errors import BadInput

DBC = """VERSION ""
BO_ 256 Chassis: 8 X
 SG_ VehicleSpeed : 7|16@0+ (0.036,0) [0|0] "km/h" X
 SG_ RoadSlope : 16|16@1- (0.01,0) [-40|40] "%" X
 SG_ EngineSpeed : 32|16@1+ (1,0) [0|0] "rpm" X
VAL_ 256 VehicleSpeed 65535 "Not_available" 0 "Standstill" ;
"""
J1939 = """VERSION ""
BO_ 2566844926 CCVS1: 8 X
 SG_ WheelBasedVehicleSpeed : 8|16@1+ (0.036,0) [0|250] "km/h" X
BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","reserved","J1939PG";
BA_DEF_DEF_ "VFrameFormat" "J1939PG";
BA_ "VFrameFormat" BO_ 2566844926 3;
"""


@pytest.fixture
def logged(tmp_path, true):
    def write(suffix, dbc=DBC, padding=0):
        path = tmp_path / f"a.{suffix}"
        with can.Logger(path) as log:
            start = getattr(log, "_start_time", 1.7e9)
            for time, speed, grade in zip(true.time, true.speed, true.grade, strict=True):
                raw, slope = round(100 * speed), round(1e4 * grade)
                for offset, identifier, data in (
                    (0, 256, raw.to_bytes(2) + slope.to_bytes(2, "little", signed=True)),
                    (0.1, 0x18FEF131, b"\xff" * 8),
                    (0.2, 0x18FEF100, b"\0" + raw.to_bytes(2, "little")),
                    *[(0.3, 0x300, b"")] * (1 + padding),
                ):
                    stamp, data = start + time + offset, data.ljust(8, b"\0")
                    frame = dict(arbitration_id=identifier, is_extended_id=identifier > 0x7FF)
                    log(can.Message(stamp, data=data, channel=0, **frame))
            log(can.Message(start + 60, 256, False, data=b"\xff\xff" + bytes(6), channel=0))
        (tmp_path / "a.dbc").write_text(dbc)
        return path, DriveOptions(dbc=tmp_path / "a.dbc")

    return write


@pytest.mark.parametrize("suffix", ["asc", "blf", "mf4", "log", "trc"])
def test_decoded(logged, same, suffix):
    path, options = logged(suffix)
    same(read_drive(path, options))
    with pytest.raises(BadInput, match="--dbc FILE"):
        read_drive(path)


def test_j1939_from_whichever_sender_has_the_speed(logged, same):
    same(read_drive(*logged("blf", J1939)), graded=False)


@pytest.mark.parametrize(
    ("dbc", "message"),
    [(DBC.replace("256", "257"), "describes none of its frames"), ("a, b", "is no DBC file")],
)
def test_the_wrong_dbc(logged, dbc, message):
    with pytest.raises(BadInput, match=message):
        read_drive(*logged("asc", dbc))


def test_a_blf_file_cut_short_or_unpacking_to_too_much(logged, monkeypatch):
    path, options = logged("blf", padding=20)
    whole = path.read_bytes()
    path.write_bytes(whole[:-40])
    with pytest.raises(BadInput, match="cut short"):
        read_drive(path, options)
    path.write_bytes(whole)
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 1000)
    monkeypatch.setattr(limits, "MOST_PACKING", 2)
    with pytest.raises(BadInput, match="unpacks to too much"):
        read_drive(path, options)


def test_a_stored_scenario_finds_its_dbc_and_notices_a_change(logged, same, tmp_path, monkeypatch):
    path, _ = logged("asc")
    monkeypatch.chdir(tmp_path)
    stored = scenario_data(with_cycle(Scenario(), path, DriveOptions(dbc="a.dbc")))
    monkeypatch.chdir(tmp_path.parent)
    same(read_drive(path, Scenario.model_validate(stored).cycle.drive_options))
    (tmp_path / "a.dbc").write_text(DBC.replace("0.036", "0.01"))
    with pytest.raises(BadInput, match="has changed"):
        read_drive(path, Scenario.model_validate(stored).cycle.drive_options)


def test_a_scenario_files_dbc_counts_from_its_folder(logged, same, tmp_path):
    path, _ = logged("asc")
    (tmp_path / "a.toml").write_text('cycle = { file = "a.asc", dbc = "a.dbc" }')
    same(read_drive(path, load_scenario(tmp_path / "a.toml").cycle.drive_options))
