"""What is ambiguous, faulty or too large gets one message that says where and what to do."""

import gzip
import io
import random
import struct
import sys
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from cosim.drives import limits, read_drive
from cosim.results.signal_files import write_mdf
from fmu_export.errors import BadInput

CLEAN = "time_s,speed_mps"


def table(heading=CLEAN, row="{i},5", count=30, **lines):
    """``line7="..."`` replaces that line of the file."""
    rows = [heading, *(row.format(i=i) for i in range(count))]
    for name, line in lines.items():
        rows[int(name.removeprefix("line")) - 1] = line
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("time,speed"), "--speed-unit"),
        (table("time,speed", "{i},120"), "--speed-unit"),
        (table(""), "--speed-unit"),
        (table("time,speed (0.1 km/h)"), "--speed-unit"),
        (table("time,speed_kmh_x10"), "--speed-unit"),
        (table("time,speed_kmh\ns,mph"), "in mph and in km/h.*--speed-unit"),
        (table("time,speed_kmh,speed_mph", "{i},5,5"), "--speed-column"),
        (table("time,Target (mph),Actual (mph)", "{i},5,5"), "--speed-column"),
        (table("", "{i},5,0.01"), "--speed-column.*--speed-unit"),
        (table("time,engine_speed_rpm"), "--speed-column"),
        (table("time,wind_speed_mps"), "--speed-column"),
        (table("time,distance"), "--speed-column"),
        (table("distance_m,speed_mps"), "--time-column"),
        (table("index,speed_mps"), "--time-column.*--time-step"),
        (table(",speed_mps"), "--time-column.*--time-step"),
        (table("t_s,v_mps,t_s,v_mps", "{i},5,{i},6"), "--time-column"),
        (table("time,speed_mps", "{i}00,5"), "--time-unit"),
        (table("time,speed_mps", "{i}0,5", 600), "--time-unit"),
        (table("time (ticks),speed_mps"), "--time-unit"),
        (table("time,speed_mps", "12:{i:02},5"), "--time-unit s or --time-unit min"),
        (table(CLEAN + ",slope", "{i},5,0.01"), "--grade-unit"),
        (table(CLEAN + ",grade", "{i},5,0", line9="7,5,2.5"), "line 9.*--grade-unit"),
        (table(CLEAN + ",grade_deg", "{i},5,180"), "line 2.*--grade-unit"),
        (table("time_s;speed_mps", "{i};1,250"), "line 2.*--decimal"),
        (table(line9="3,5"), "line 9: the time runs backwards"),
        (table("Title\n\n" + CLEAN, line9="3,5"), "line 11: the time runs backwards"),
        (table(line9="7,-0.5"), "line 9: the speed of -0.5 in m/s is negative"),
        (table(line31="60,5"), "line 31: a hole of 32 s.*--longest-hole 32"),
        (
            table(row="{i},", line2="0,1", line3="1,1", line30="28,1", line31="29,1"),
            "line 30.*hole",
        ),
        (table(CLEAN + ",grade", "{i},5,", line2="0,5,0.01"), "line 31: a hole.*grade"),
        (table(line9="6,7"), "line 9: the time stands still.*--time-step"),
        (table(CLEAN + ",grade", "{i},5,(0.01)"), "'grade' holds text.*--grade-column none"),
        (table(CLEAN + ",Slope (%)", "{i},5,1.5-"), "holds text.*--grade-column none"),
        (table(CLEAN + ",gear", "{i},fast,1"), "'speed_mps' holds text"),
        (table(line9="7,fast"), "line 9: 'fast' in 'speed_mps' is not a number"),
        (table(line2="0,fast"), "line 2: 'fast'"),
        (table(line2="#DIV/0!,5"), "line 2: '#DIV/0!'"),
        (table(line31="2x9,5"), "line 31: '2x9'"),
        (table(line9="lunch,5"), "line 9: 'lunch'"),
        (table(line9=",5"), "line 9: there is a speed but no time"),
        (table(line9="7,inf"), "line 9.*not finite"),
        (table(line9="7,1_0"), "line 9.*not a number"),
        (table(line9="7,255"), "line 9.*--speed-unit"),
        (table(line9="7,5,25"), "line 9 has 3 cells where 2"),
        (table(row="{i},5,25"), "line 2 has 3 cells where 2"),
        (table(CLEAN + ",note", "{i},5,", line9='7,5,"open'), "quote.*line 9"),
        (table("time,speed", "{i},5 mph", line9="7,5 km/h"), "line 9.*changes from mph to km/h"),
        (table("time_s Battery level speed_mps grade", "{i} 80 5 0"), "--speed-column"),
        (table("time_s speed_mps grade", "{i} 5 0", line9="7 0.01"), "line 9 has 2 cells where 3"),
        (table(count=1), "at least two rows"),
        (table(count=0), "no columns of numbers"),
        ("", "empty"),
        (random.Random(1).randbytes(3000), "not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as xlsx"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refused(read, content, message):
    with pytest.raises(BadInput, match=r"drive\.csv: .*" + message):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(speed_column="sped_mps"), "Did you mean 'speed_mps'"),
        (dict(speed_column="7"), "names no column"),
        (dict(speed_column="1", time_column="1"), "two quantities"),
        (dict(speed_unit="kg"), "--speed-unit kg is not known"),
        (dict(encoding="klingon"), "--encoding klingon"),
        (dict(time_unit="d", longest_hole=1e5), "29 days"),
        (dict(time_step=1, time_column="1"), "either"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(BadInput, match=message):
        read(table(), **options)


def test_the_named_option_settles_it(read):
    assert read(table(line31="60,5"), longest_hole=32).distance == 300
    assert read(table("time_s;speed_mps", "{i};1,250"), decimal=",").speed[0] == 1.25
    assert read(table("time,speed_mps", "{i}00,5"), time_unit="ms").duration == 2.9
    assert read(table("time,speed_mps", "12:{i:02},5"), time_unit="min").duration == 29 * 60
    assert read(table("time,speed_mps", "12:00:00,{i}"), time_step=0.1).duration == 2.9


def test_not_a_file(tmp_path):
    with pytest.raises(BadInput, match="No such file"):
        read_drive(tmp_path / "missing.csv")
    with pytest.raises(BadInput, match="not a file"):
        read_drive(tmp_path)


def test_the_limits_are_well_above_a_day_at_100_hz():
    rows = 24 * 3600 * 100
    assert 4 * rows < limits.MOST_ROWS
    assert 200 * rows < limits.MOST_BYTES


def test_too_large(tmp_path, read, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(BadInput, match=r"too large.*2,048 MiB"):
        read_drive(tmp_path / "huge.csv")
    with pytest.raises(BadInput, match="line is longer"):
        read("1," * limits.LONGEST_LINE)
    monkeypatch.setattr(limits, "MOST_ROWS", 20)
    with pytest.raises(BadInput, match="limit of 20 rows"):
        read(table())


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def mat(**variables):
    buffer = io.BytesIO()
    savemat(buffer, variables, do_compression=True)
    return buffer.getvalue()


def test_archives_that_unpack_to_too_much(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", limits.MIB)
    zeros = bytes(8 * limits.MIB)
    packed = zlib.compress(zeros)
    write_mdf(tmp_path / "a.mf4", {"time": np.zeros(2**19), "speed": np.zeros(2**19)}, {})
    for content in (
        gzip.compress(zeros),
        zipped("drive.csv", zeros),
        zipped("[Content_Types].xml", zeros),
        mat(speed=np.zeros(2**20)),
        mat()[:128] + struct.pack("<II", 15, len(packed)) + packed,  # declares no size at all
        (tmp_path / "a.mf4").read_bytes(),
    ):
        with pytest.raises(BadInput, match="unpacks to too much"):
            read(content)
    with pytest.raises(BadInput, match="archive within an archive"):
        read(gzip.compress(gzip.compress(table().encode())))


def test_files_cut_short_are_refused_quietly(read, tmp_path, true, capfd):
    write_mdf(tmp_path / "a.mf4", {"time": true.time, "speed": true.speed}, {"speed": "m/s"})
    for content in (
        (tmp_path / "a.mf4").read_bytes(),
        mat(time=true.time, speed_mps=true.speed),
        gzip.compress(table().encode()),
        zipped("drive.csv", table()),
    ):
        for share in (0.3, 0.8):
            with pytest.raises(BadInput):
                read(content[: int(share * len(content))])
    assert capfd.readouterr() == ("", "")


def test_a_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(BadInput, match=r"ecoacc\[files\]"):
        read(zipped("[Content_Types].xml", ""))
