"""Workbooks, MATLAB files and MDF, written by their own libraries."""

import datetime

import h5py
import numpy as np
import openpyxl
import pytest
from asammdf import MDF, Signal
from scipy.io import loadmat, savemat

from cosim.drives import DriveOptions, read_drive
from cosim.results.signal_files import write_mat, write_mdf
from fmu_export.errors import BadInput


def workbook(path, percent=None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in sheet[percent] if percent else ():
            cell.number_format = "0.0%"
    book.save(path)
    return path


def rows_of(*columns):
    return list(zip(*(np.asarray(column).tolist() for column in columns), strict=True))


def test_a_workbook_with_a_title_units_and_other_sheets(tmp_path, true, same):
    data = rows_of([None] * 120, 3.6 * true.speed, 1000 * true.time, 100 * true.grade)
    rows = [["Test 7"], [], [None, "Speed", "Time", "Grade"], [None, "km/h", "ms", "%"], *data]
    path = workbook(tmp_path / "a.xlsx", About=[["Mass", 1500], ["Top speed", 50]], Log=rows)
    same(read_drive(path))
    assert "from 'Log'" in read_drive(path).description


def test_cells_that_show_per_cent(tmp_path, true, same):
    rows = [["t (s)", "v (m/s)", "Grade (%)"], *rows_of(true.time, true.speed, true.grade)]
    same(read_drive(workbook(tmp_path / "a.xlsx", percent="C", Log=rows)))


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: datetime.datetime(2024, 2, 29, 23, 59, 40) + datetime.timedelta(seconds=t),
        lambda t: (
            datetime.datetime(2024, 1, 1, 23, 59, 40) + datetime.timedelta(seconds=t)
        ).time(),
        lambda t: datetime.timedelta(seconds=t),
    ],
)
def test_times_of_a_workbook(tmp_path, true, same, clock):
    rows = [["Time", "Speed, m/s"], *rows_of(list(map(clock, true.time)), true.speed)]
    same(read_drive(workbook(tmp_path / "a.xlsx", Log=rows)), graded=False)


def test_two_drives_in_a_workbook(tmp_path):
    heading = ["time_s", "speed_mps"]
    town, road = [heading, [0, 5], [1, 5]], [heading, [0, 25], [1, -25]]
    path = workbook(tmp_path / "a.xlsx", Town=town, Road=road)
    with pytest.raises(BadInput, match=r"'Town', 'Road'.*--sheet"):
        read_drive(path)
    assert read_drive(path, DriveOptions(sheet="town")).distance == 5
    with pytest.raises(BadInput, match=r"row 3: .* negative"):
        read_drive(path, DriveOptions(sheet="Road"))


@pytest.mark.parametrize(
    "variables",
    [
        lambda t, v, g: dict(t=t, speed_kmh=3.6 * v[:, None], grade=g, mass=1500, note="text"),
        lambda t, v, g: dict(speed_log=dict(time=t, v_mps=v, grade_pct=100 * g), map=np.eye(3)),
        lambda t, v, g: dict(time=t, speed=v, grade=g, units=dict(speed="m/s")),
        lambda t, v, g: dict(time=t, speed=3.6 * v, speed_unit="km/h", grade=g),
        lambda t, v, g: dict(time=t, speed=dict(data=v, unit="m/s"), grade=dict(data=g, unit="1")),
        lambda t, v, g: dict(t=t, lead=dict(speed_mps=v), ego=dict(speed_mps=0 * v), grade=g),
        lambda t, v, g: dict(
            out=dict(
                time=t, signals=[dict(values=v, label="speed (m/s)"), dict(values=g, label="grade")]
            )
        ),
    ],
)
def test_matlab_variables(tmp_path, true, same, variables):
    savemat(tmp_path / "a.mat", variables(true.time, true.speed, true.grade), do_compression=True)
    same(read_drive(tmp_path / "a.mat"))


@pytest.mark.parametrize("level", ["4", "5"])
def test_matlab_matrices(tmp_path, true, same, level):
    path = tmp_path / "a.mat"
    packed = dict(do_compression=True)
    in_mph = np.column_stack([true.time, true.speed / 0.44704])
    savemat(
        path, dict(cyc_mph=in_mph, cyc_grade=0, vc_key_on=in_mph * [1, 0]), format=level, **packed
    )
    same(read_drive(path), graded=False)
    savemat(path, dict(ans=in_mph.T), format=level, **packed)
    with pytest.raises(BadInput, match="--speed-unit"):
        read_drive(path)
    same(read_drive(path, DriveOptions(speed_unit="mph")), graded=False)
    savemat(path, dict(town_mph=in_mph, road_mph=in_mph * [1, 2]), format=level, **packed)
    with pytest.raises(BadInput, match="--sheet"):
        read_drive(path)
    same(read_drive(path, DriveOptions(sheet="town_mph")), graded=False)


def test_an_uncompressed_matlab_file_whole_and_with_an_unknown_type(tmp_path, true, same):
    path = tmp_path / "a.mat"
    savemat(path, dict(time=true.time, speed_mps=true.speed))
    same(read_drive(path), graded=False)
    doubles = np.array([9, true.time.nbytes], dtype="u4").tobytes()
    path.write_bytes(path.read_bytes().replace(doubles, b"\x13" + doubles[1:]))
    with pytest.raises(BadInput, match="damaged"):
        read_drive(path)


def test_matlab_7_3(tmp_path, true, same):
    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in vars(true).items():
            file[f"log/{name}"] = values[None, :]
        file["log/speed_unit"] = np.array([[ord(letter)] for letter in "m/s"], dtype="u2")
        file["log/speed_unit"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    same(read_drive(path))


def measurement(path, *groups, version="4.10"):
    with MDF(version=version) as file:
        for signals in groups:
            file.append(signals)
        return file.save(path, overwrite=True)


@pytest.mark.parametrize("version", ["4.10", "3.30"])
def test_mdf_channels_at_their_own_rates(tmp_path, true, same, version):
    time, fine = true.time + 40, np.arange(-10, 700) / 10
    raw = np.round(true.speed * 100).astype("u2")
    speed = Signal(raw, time, name="VehSpd", unit="km/h", conversion={"a": 0.036, "b": 0})
    grade = Signal(100 * np.interp(fine, true.time, true.grade), fine + 40, "%", "RoadSlope")
    engine = Signal(fine * 0 + 900, fine, "rpm", "EngineSpeed")
    same(read_drive(measurement(tmp_path / "a.mf4", [engine], [speed], [grade], version=version)))


def test_mdf_samples_marked_invalid_are_not_used(tmp_path):
    time, values = np.arange(5.0), np.array([10, 10, 255, 10, 10], dtype="u1")
    flagged = Signal(values, time, "m/s", "speed", invalidation_bits=values == 255)
    named = {"val_0": 255, "text_0": b"not available", "default_addr": {"a": 1.0, "b": 0.0}}
    for speed in (flagged, Signal(values, time, "m/s", "speed", conversion=named)):
        assert read_drive(measurement(tmp_path / "a.mf4", [speed])).distance == 40


def test_mdf_doubts(tmp_path, true):
    def speed(name, unit):
        return Signal(true.speed, true.time, unit, name)

    with pytest.raises(BadInput, match="--speed-unit"):
        read_drive(measurement(tmp_path / "a.mf4", [speed("speed", "")]))
    path = measurement(tmp_path / "a.mf4", [speed("GpsSpeed", "m/s")], [speed("CanSpeed", "mph")])
    with pytest.raises(BadInput, match="--speed-column"):
        read_drive(path)
    assert read_drive(path, DriveOptions(speed_column="CanSpeed")).speed[0] == 14 * 0.44704


def test_saved_signals_keep_values_and_units(tmp_path, true, same):
    signals = {**vars(true), "theta[1]": true.speed * np.nan, "units": true.speed > 14}
    units = {"time": "s", "speed": "m/s", "grade": "1", "theta[1]": "1/(kg.m)"}
    write_mat(tmp_path / "a.mat", signals, units)
    write_mdf(tmp_path / "a.mf4", signals, units)

    saved = loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert saved["units"]["theta_1"] == "1/(kg.m)"
    assert saved["format_version"] == 1
    np.testing.assert_array_equal(saved["units_2"], signals["units"])
    with MDF(tmp_path / "a.mf4") as file:
        assert file.version == "4.10"
        for name, unit in units.items():
            assert file.get(name).unit == unit
            np.testing.assert_array_equal(file.get(name).samples, signals[name])
    same(read_drive(tmp_path / "a.mat"))
    same(read_drive(tmp_path / "a.mf4"))
