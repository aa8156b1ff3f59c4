"""One drive as each logger and simulator writes it."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from matio import save_to_mat
from matio.utils.matclass import MatlabOpaque

from cosim.drives import DriveOptions, limits, read_drive
from fmu_export.errors import BadInput


def text(true, heading, row, footer=""):
    def line(t, v, g):
        late = 86380 + t  # midnight comes after 20 s
        hours, minutes, seconds = late // 3600 % 24, late // 60 % 60, late % 60
        return row.format(
            t=t, v=v, kmh=3.6 * v, mph=v / 0.44704, pct=100 * g, deg=np.degrees(np.arctan(g)),
            day=late % 86400, hms=f"{hours:02.0f}:{minutes:02.0f}:{seconds:06.3f}",
            hhmmss=f"{hours:02.0f}{minutes:02.0f}{seconds:05.2f}", date=3 + int(late // 86400),
        )  # fmt: skip

    return "\n".join([heading, *map(line, true.time, true.speed, true.grade), footer])


VBOX = (
    "File created\n[header]\nsatellites\ntime\nvelocity {}\nWheel\n"
    "[column names]\nsats time velocity WheelSpeed\n[data]"
)
TORQUE = "GPS Time, Device Time,GPS Speed (Meters/second),Speed (OBD)(mph),Average trip speed(km/h)"
RACECHRONO = "This file is created using RaceChrono v9\nFormat,3\n\n"


@pytest.mark.parametrize(
    ("heading", "row", "footer", "graded"),
    [
        (VBOX.format("kmh"), "009 {hhmmss} {kmh} 3", "009 0000", False),
        (VBOX.format("kmh").replace("lSp", "l Sp"), "009 {hhmmss} {kmh} 3", "", False),
        (VBOX.format("mph") + "\n000 000000.00 0 0", "009 {hhmmss} {mph} 3", "", False),
        (
            TORQUE + "\n-,03-Mar-2024 23:59:30.000,-,-,-" * 9,
            "-,{date}-Mar-2024 {hms},1,{mph},∞",
            "",
            False,
        ),
        (TORQUE, "-,{date}-févr.-2024 {hms},{v},0,30", "", False),
        (TORQUE + "\n Device Time,Speed (OBD)(mph)", "{date}-Mar-2024 {hms},{mph}", "", False),
        ("Time,Speed (km/h),Torque" + "\n23:59:00,-,-" * 9, "{hms},{kmh},20", "", False),
        (
            RACECHRONO + "timestamp,speed,speed\nunix time,m/s,m/s\n,100: gps,200: obd",
            "{t},{v},1",
            "",
            False,
        ),
        (RACECHRONO + "Lap #,Time (s),Speed (m/s),Speed (km/h) *obd", ",{t},{v},1", "", False),
        (
            '"SECONDS";"PID";"VALUE";"UNITS";',
            '"{day}";"Speed (GPS)";"1";"km/h";\n"{day}";"Vitesse moyenne";"2";"km/h";\n'
            '"{day}";"Vitesse du véhicule";"{kmh}";"km/h";\n"{day}";"Fuel\nsystem";"Closed";"";',
            "",
            False,
        ),
        ("timestamp,signal,value", "{hms},speed_mps,{v}\n{hms},grade_pct,{pct}", "", True),
        (
            "c VECTO\n<t>, <v>, <grad>, <n>\nc [s],[km/h],[%],[rpm]",
            "{t}, {kmh}, {pct}, 600",
            "",
            True,
        ),
        ("<t> [s],<v> [km/h],<grad> [%]\n# a remark", "{t},{kmh},{pct}", "", True),
        (
            "#1\ndouble map(2,2)\n1 2\n0 4\n# in km/h\ndouble cycle(120,2)",
            "{t}, {kmh}; # a row",
            "",
            False,
        ),
        (
            "#1\n# column 2 - speed [mph]\n# column 3 - slope [%]\nfloat a(120,3)",
            "{t}\t{mph} {pct}",
            "",
            True,
        ),
        (
            "<fcd-export>",
            '<timestep time="{t}"><vehicle id="a" speed="{v}" slope="{deg}"/>'
            '<person id="p" speed="1"/><vehicle id="b" speed="3" slope="0"/></timestep>',
            "</fcd-export>",
            True,
        ),
        (
            "timestep_time;vehicle_id;vehicle_speed;vehicle_slope",
            "{t};a;{v};{deg}\n{t};b;3;0",
            "",
            True,
        ),
    ],
    ids=range(17),
)
def test_read_without_options(true, read, same, heading, row, footer, graded):
    same(read(text(true, heading, row, footer)), graded)


def test_a_loggers_glitch_is_dropped_and_said(true, read):
    content = text(true, VBOX.format("kmh"), "009 {hhmmss} {kmh:.3f} 3")
    drive = read(content.replace(f"235950.00 {3.6 * true.speed[20]:.3f}", "235950.00 255"))
    np.testing.assert_allclose(drive.speed, np.delete(true.speed, 20), atol=1e-3)
    assert "dropped: 1" in drive.description


def test_a_row_with_a_corrupted_name_is_left_out_and_said(true, read):
    content = text(true, "time_s,signal,value", "{t},speed_mps,{v}")
    assert "Left out" not in read(content).description
    drive = read(content.replace("\n10.0,speed_mps", "\n10.0,spe#d_mps"))
    np.testing.assert_array_equal(drive.speed, np.delete(true.speed, 20))
    assert "'spe#d_mps' (line 22)" in drive.description


def test_the_cars_of_an_openacc_platoon(true, read, same):
    heading = "Date,8,10,2019\nVehicle_order,A,B,C,D,\nACC,1\nTime,Speed2,Speed3,Speed4,IVS2,IVS3"
    content = text(true, heading, "{t},{v},7,8,20,30")
    drive = read(content)
    same(drive, graded=False)
    assert (drive.follower_speed[0], drive.gap[0]) == (7, 20)
    for choice in (dict(vehicle=3), dict(speed_column="Speed3")):
        drive = read(content, **choice)
        assert (drive.speed[0], drive.follower_speed[0], drive.gap[0]) == (7, 8, 30)


def test_another_vehicle_of_sumo(true, read):
    row = '<timestep time="{t}"><vehicle id="a" speed="1"/><vehicle id="b" speed="3"/></timestep>'
    content = text(true, "<fcd-export>", row, "</fcd-export>")
    assert read(content, vehicle="b").distance == 3 * 59.5
    with pytest.raises(BadInput, match="not among its vehicles: a, b"):
        read(content, vehicle="c")


def test_a_first_vehicle_with_one_row_leads_to_the_others(true, read, same):
    content = text(true, "time_s,vehicle_id,speed_mps\n0,a,3", "{t},b,{v}")
    with pytest.raises(BadInput, match=r"only one row.*--vehicle chooses among a, b"):
        read(content)
    same(read(content, vehicle="b"), graded=False)


def test_a_vecto_cycle_by_distance(read):
    drive = read("<s>,<v>,<grad>,<stop>\n0,0,1,5\n1,36,1,0\n500,72,1,0\n1500,0,1,30\n1600,0,1,0\n")
    # By hand at 1 m/s²: 10 + 45 s to 500 m, 10 + 32.5 + 20 s to the stop, then 10 + 10 s.
    assert drive.duration == pytest.approx(5 + 55 + 62.5 + 30 + 20, abs=0.01)
    assert (drive.distance, drive.speed.max()) == pytest.approx((1600, 20))
    assert drive.grade == pytest.approx(0.01)
    with pytest.raises(BadInput, match="line 3: the distance runs backwards"):
        read("<s>,<v>,<grad>,<stop>\n9,10,0,0\n5,10,0,0\n")


def test_modelica_tables_in_doubt(read):
    with pytest.raises(BadInput, match="--speed-unit"):
        read("#1\ndouble a(2,2)\n0 0\n9 9\n")
    with pytest.raises(BadInput, match="declared as 3 by 2"):
        read("#1\ndouble a(3,2)\n0 0\n9 9\n")
    with pytest.raises(BadInput, match="recognised as the time"):
        read("#1\n# position, and speed in km/h\ndouble a(2,2)\n0 0\n9 9\n")


def parquet(columns, schema=None):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns, schema), buffer)
    return buffer.getvalue()


def test_parquet(true, read, same):
    stamps = pd.Timestamp("2024-05-01", tz="UTC") + pd.to_timedelta(true.time, "s")
    rest = dict(speed_kmh=3.6 * true.speed, grade=true.grade, note=["a"] * 120, raw=[[1]] * 120)
    for time in (true.time, stamps, stamps - stamps[0], stamps.strftime("%H:%M:%S.%f")):
        same(read(parquet({"time": time, **rest})))
    schema = pa.schema([("t", "f8"), pa.field("speed", "f8", metadata={"unit": "m/s"})])
    same(read(parquet(dict(t=true.time, speed=true.speed), schema)), graded=False)
    fleet = dict(
        timestep_time=true.time.repeat(2), vehicle_speed=np.ravel([true.speed * 0, true.speed], "F")
    )
    same(read(parquet(fleet | dict(vehicle_id=["a", "b"] * 120)), vehicle="b"), graded=False)


def test_parquet_that_unpacks_to_too_much(read, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", limits.MIB)
    with pytest.raises(BadInput, match="unpacks to too much"):
        read(parquet(dict(time=np.zeros(2**20), speed_mps=np.zeros(2**20))))


def timeseries(values, unit, **time):
    """With the properties that MATLAB stores."""
    about = MatlabOpaque({"Units": np.array([unit])}, "tsdata.datametadata")
    clock = MatlabOpaque(
        {n: np.reshape(x, (-1, 1)) for n, x in time.items()}, "tsdata.timemetadata"
    )
    return MatlabOpaque({"DataInfo": about, "TimeInfo": clock, "Data_": values}, "timeseries")


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_matlab_objects(tmp_path, true, same, version):
    table = pd.DataFrame({"speed_kmh": 3.6 * true.speed, "grade": true.grade})
    variables = {
        "cycle": table.set_index(pd.to_timedelta(true.time, "s").rename("Time")),
        "speed": timeseries(true.speed[:, None], "m/s", Start_=5.0, Increment_=0.5),
        "slope": timeseries(100 * true.grade[None, None], "%", Time_=true.time + 5),
    }
    save_to_mat(tmp_path / "a.mat", variables, version=version)
    for sheet in ("cycle", "timeseries"):
        same(read_drive(tmp_path / "a.mat", DriveOptions(sheet=sheet)))
