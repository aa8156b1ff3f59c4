"""One drive in every form of text gives the same numbers."""

import gzip
import io
import math
import random
import zipfile
from datetime import datetime, timedelta

import pytest

CLEAN = "time_s,speed_mps,grade"


def text(true, heading=CLEAN, row="{t},{v},{g}"):
    def line(i, t, v, g):
        values = dict(i=i, t=t, v=v, g=g, ms=round(t * 1000), late=t + 1478, unix=t + 1.7e9)
        values |= dict(kmh=round(v * 3.6, 6), mph=v / 0.44704, pct=round(100 * g, 6))
        clock = datetime(2024, 1, 31, 23, 59, 30) + timedelta(seconds=t)
        return row.format(**values, deg=math.degrees(math.atan(g)), at=clock)

    rows = zip(true.time.tolist(), true.speed.tolist(), true.grade.tolist(), strict=True)
    return "\n".join([heading, *(line(i, *values) for i, values in enumerate(rows))]) + "\n"


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (CLEAN, "{t},{v},{g}"),
        ("Grade (%)\tSpeed [km/h]\tTime [ms]", "{pct}\t{kmh}\t{ms}"),
        ("Morning run\nDriver,anon\nRate,2\n\nt,v,slope\ns,mph,deg", "{late},{mph},{deg}"),
        ("2024-01-05,12:30:00,7\n" + CLEAN, "{t},{v},{g}"),
        ("Time,Speed,Grade\n[s],[m/s],[1]\nfloat,float,float", "{t},{v},{g}"),
        ("s,km/h,%\nTime,Speed,Grade", "{t},{kmh},{pct}"),
        ("Time,Speed,Grade\ns,km/h,%\nMax,83,4", "{t},{kmh},{pct}"),
        ("time,speed_mps,grade,oil,air\nms,,,bar,degC", "{ms},{v},{g},1,1"),
        ("time_ms_utc,speed_mps,speed_valid,percent grade", "{ms},{v},1,{pct}"),
        ("secs,mph,grade", "{t},{mph},{g}"),
        ("cycSecs,cycMps,cycGrade,cycRoadType", "{t},{v},{g},0"),
        (",time_s,speed_m_s,grade_pct", "{i},{t},{v},{pct}"),
        ("# logged today\n# time_s speed_kph grade_percent", "{t} {kmh}   {pct}"),
        ("#time_s,speed_mps,grade", "{t},{v},{g}"),
        ("  Time (s)  Speed (km/h)  Grade (°)", "  {t:8.1f}  {kmh:10.4f}  {deg:.12f}"),
        ("Time (s) Speed (km h-1) Grade (per cent)", "{t} {kmh} {pct}"),
        ('"Time\n(s)","Speed\n(km/h)","Grade\n(%)"', '"{t}","{kmh}","{pct}"'),
        ("sep=;\nt / s;v in km/h;Grade %;", "{t};{kmh};{pct};"),
        ("Time|Speed|Grade", "{t} s|{kmh} km/h|{pct}%"),
        ("time_s, VehSpdKph, engine_speed_rpm, wind_mps, grade", "{t}, {kmh}, 900, 3, {g}"),
        ("time_s,time_gap_s,set_speed_mps,speed_mps,grade,note", '{t},1.5,40,{v},{g},"a, b"'),
        ("time [s],lead_speed [m/s],speed [m/s],grade [1]", "{t},{v},1,{g}"),
        ("Timestamp,Speed (GPS) (m/s),Grade", "{unix},{v},{g}"),
        ("Timestamp,Speed (m/s),Grade", "{at:%Y-%m-%dT%H:%M:%S.%f}+01:00,{v},{g}"),
        ("Time,Speed (m/s),Grade", "{at:%H:%M:%S.%f},{v},{g}"),
        ("Time,Speed (m/s),Grade", "{at:%M:%S.%f},{v},{g}"),
        ("Time,Speed (m/s),Grade", "{at:%m/%d/%Y %I:%M:%S.%f %p},{v},{g}"),
        ("Device Time,Speed (m/s),Grade", "{at:%d-%b-%Y %H:%M:%S.%f},{v},{g}"),
        ("Datum;Uhrzeit;Tempo (km/h);Steigung (%)", "{at:%d.%m.%Y;%H:%M:%S,%f};{kmh};{pct}"),
        ("date time speed_mps grade", "{at:%Y-%m-%d %H:%M:%S.%f} {v} {g}"),
        ("UTC,Elapsed time (s),Speed (m/s),Grade", "{at:%H:%M:%S},{t},{v},{g}"),
    ],
)
def test_layouts(true, read, same, heading, row):
    same(read(text(true, heading, row)))


@pytest.mark.parametrize("delimiter", [";", "\t", " "])
def test_decimal_commas(true, read, same, delimiter):
    content = text(true, "Zeit_s;Geschwindigkeit_kmh;Steigung_%", "{t};{kmh:.3f};{pct}")
    same(read(content.replace(".", ",").replace(";", delimiter)))


def test_decimal_commas_in_quotes_and_grouped_thousands(true, read, same):
    same(read(text(true, row='"{t}","{v}","{g}"').replace(".", ",")))
    same(read(text(true, "time_ms,speed_mps,grade", '"{ms:,}",{v},{g}')))
    german = text(true, "time_ms;speed_mps;grade", "{ms:,};{v};{g}")
    same(read(german.translate(str.maketrans(".,", ",."))))


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        *((e, "Time (s),Speed (km/h),Grade (°)") for e in ("utf-8-sig", "utf-16", "utf-16-le")),
        *((e, "Time (s),Speed (km/h),Grade (°)") for e in ("utf-16-be", "utf-32", "mac-roman")),
        ("cp1252", "Durée (s),Vitesse (km/h),Pente (°)"),
        ("cp1250", "Czas (s),Prędkość (km/h),Grade (°)"),
        ("cp1251", "Время (с),Скорость (км/ч),Уклон (°)"),
        ("gbk", "时间（秒）,车速（km/h）,坡度（度）"),
        ("cp932", "時間(秒),車速(km/h),勾配(度)"),
    ],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(true, read, same, encoding, heading, newline):
    same(read(text(true, heading, "{t},{kmh},{deg}").replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize(
    "heading",
    [
        "CYCLE.TXT\tA Driving Schedule\nTest Time, secs Target Speed, mph",
        "Test Time, secs\tTarget Speed, mph",
        "A schedule\nTime (sec) Speed (mph)",
        "Cycle\tThird\nseconds\tmph",
    ],
)
def test_headings_of_the_epa(true, read, same, heading):
    same(read(text(true, heading, "{t}\t{mph}")), graded=False)


@pytest.mark.parametrize("title", ["", "My drive", "CYCLE.TXT,A schedule", "Samples,120"])
@pytest.mark.parametrize("row", ["{t},{kmh}", "{kmh},{late}", "{at:%H:%M:%S.%f},{kmh}"])
def test_no_heading(true, read, same, title, row):
    same(read(text(true, title, row), speed_unit="km/h"), graded=False)


def test_columns_by_number_and_by_name(true, read, same):
    content = text(true, "", "{pct},{ms},{mph}")
    units = dict(time_unit="ms", speed_unit="mph", grade_unit="%")
    same(read(content, speed_column=3, grade_column=1, **units))
    content = text(true, "a,b (mph),c", "{ms},{mph},{pct}")
    same(read(content, time_column="A", speed_column="b", grade_column="c", **units))
    same(read(text(true), grade_column="none"), graded=False)


def test_speeds_alone(true, read, same):
    content = text(true, "Speed (km/h)", "{kmh}").replace(".", ",")
    same(read(content, time_step=0.5), graded=False)


def test_empty_rows_comments_repeats_and_footers_change_nothing(true, read, same):
    rng = random.Random(1)
    lines = []
    for line in text(true).splitlines():
        lines += [line, rng.choice(["", ",,", "  ", "# a remark", CLEAN, line])]
    drive = read("\n".join([*lines, "Mean,14.2,0", "End of data\x1a"]))
    same(drive)
    assert "Skipped as text: line 243 and 1 more" in drive.description


def test_archives(true, read, same):
    same(read(gzip.compress(text(true).encode()), "drive.csv.gz"))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("logs/drive.csv", text(true))
    same(read(buffer.getvalue(), "drive.zip"))


def test_a_table_of_corner_points_has_no_holes(read):
    drive = read("t (s),v (m/s)\n0,0\n10,20\n70,20\n80,0\n")
    assert drive.distance == 1400


def test_missing_values_are_bridged_and_said(read):
    drive = read("time_s,speed_mps,grade\n0,2,0.01\n1,NaN,\n2,4,\n3,4,0.04\n4,,\n")
    assert drive.time.tolist() == [0, 2, 3]
    assert drive.grade == pytest.approx([0.01, 0.03, 0.04])
    assert "bridged: 1, first at line 3" in drive.description
    assert "ends at line 5" in drive.description


def test_a_recorded_follower(true, read, same):
    drive = read(text(true, "time_s,follower_speed_kmh,gap_m,speed_mps", "{t},36,12,{v}"))
    same(drive, graded=False)
    assert drive.follower_speed == pytest.approx(10)
    assert drive.gap == pytest.approx(12)


def test_the_description_names_columns_and_units(true, read):
    drive = read(text(true, "t,V (km/h),Slope (%),Gear", "{t},{v},{pct},3"), speed_unit="mph")
    assert drive.description == (
        "Time from 't' in s (assumed), speed from 'V (km/h)' in mph (by --speed-unit, although the "
        "file says km/h), grade from 'Slope (%)' in percent. Not used: 'Gear'."
    )


def test_a_file_longer_than_one_chunk(read):
    rows = "".join(f"{i / 100:.3f};{i % 3},125\n".replace(".", ",") for i in range(25_000))
    drive = read("t (s);v (m/s)\n" + rows)
    assert drive.duration == 249.99
    assert drive.speed.tolist() == [i % 3 + 0.125 for i in range(25_000)]
