"""Speed from positions and grade from heights, against a drive whose truth is known."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from cosim.drives import limits
from fmu_export.errors import BadInput

TIME = np.arange(421.0)
SPEED = np.interp(TIME, [0, 30, 50, 200, 215, 275, 295, 420], [0, 0, 20, 20, 0, 0, 15, 15])
ALONG = np.append(0, np.cumsum((SPEED[1:] + SPEED[:-1]) / 2))
HEIGHT = 300 + 0.04 * 500 * np.sin(ALONG / 500)
GRADE = 0.04 * np.cos(ALONG / 500)
CRUISING = ((TIME > 60) & (TIME < 190)) | (TIME > 305)


def gpx(noise=0.0, rows=slice(None), inner=lambda i: "", shift=0.0, longitude=7.0):
    """A circle of 800 m radius at 45° north."""
    scatter = noise * np.random.default_rng(1).normal(size=(3, len(TIME)))
    north = 45 + (800 * np.sin(ALONG / 800) + scatter[0] + shift) / 111_132
    east = (longitude + (800 * np.cos(ALONG / 800) + scatter[1]) / 78_847 + 180) % 360 - 180
    start = datetime(2024, 5, 1, 23, 58)
    points = (
        f'<trkpt lat="{north[i]:.7f}" lon="{east[i]:.7f}">'
        f"<ele>{HEIGHT[i] + scatter[2, i]:.1f}</ele>"
        f"<time>{(start + timedelta(seconds=TIME[i])).isoformat()}Z</time>{inner(i)}</trkpt>"
        for i in np.arange(len(TIME))[rows]
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?><gpx version="1.1" xmlns:x="urn:x" '
        f'xmlns="http://www.topografix.com/GPX/1/1"><trk><trkseg>{"".join(points)}</trkseg></trk></gpx>'
    )


@pytest.mark.parametrize(
    "content",
    [gpx(), gpx().encode("utf-16"), gpx(rows=slice(None, None, 5)), gpx(longitude=180)],
    ids=["each second", "UTF-16", "sparse", "across the date line"],
)
def test_a_clean_track(read, content):
    drive = read(content)
    assert drive.duration == 420
    assert drive.distance == pytest.approx(ALONG[-1], rel=0.002)
    assert np.abs(np.interp(TIME, drive.time, drive.speed) - SPEED).max() < 1.3
    assert np.abs(np.interp(TIME, drive.time, drive.grade) - GRADE)[:-10].max() < 0.005
    assert "from the positions, smoothed" in drive.description


@pytest.mark.parametrize(
    "content",
    [gpx(3), gpx(1, shift=400 * (TIME == 100)), gpx(1, shift=60 * (TIME > 100))],
    ids=["scatter", "a wild fix", "a jump"],
)
def test_noise_becomes_neither_braking_nor_distance(read, content):
    drive = read(content)
    assert drive.distance == pytest.approx(ALONG[-1], rel=0.01)
    assert np.abs(np.gradient(drive.speed)[CRUISING]).max() < 0.4
    assert drive.speed[235:260].max() < 0.3
    assert np.std(drive.grade - GRADE) < 0.008


def test_a_receivers_own_speed_is_better(read):
    drive = read(
        gpx(3, inner=lambda i: f"<extensions><x:a><x:speed>{SPEED[i]}</x:speed></x:a></extensions>")
    )
    np.testing.assert_allclose(drive.speed, SPEED)


def test_coordinates_reach_no_result(ecoacc, tmp_path):
    (tmp_path / "a.gpx").write_text(gpx(rows=slice(60)))
    assert ecoacc("run", "--cycle", tmp_path / "a.gpx", "--out", tmp_path / "run")[0] == 0
    assert 'lon="7.010146' in gpx(rows=slice(60))
    for name in ("summary.json", "signals.csv", "report.html"):
        assert b"7.010146" not in (tmp_path / "run" / name).read_bytes()


@pytest.mark.parametrize("root", ["gpx", "fcd-export"])
@pytest.mark.parametrize("entity", ['"many"', 'SYSTEM "other.txt"'])
def test_entities_are_refused(read, root, entity):
    with pytest.raises(BadInput, match="declares entities"):
        read(f"<!DOCTYPE {root} [<!ENTITY a {entity}>]><{root}>&a;</{root}>")


def test_tracks_that_are_no_drive(read, monkeypatch):
    with pytest.raises(BadInput, match="no times"):
        read('<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>')
    with pytest.raises(BadInput, match="no driving"):
        read(gpx(rows=slice(25)))
    with pytest.raises(BadInput, match="cut short"):
        read(gpx()[:5000])
    monkeypatch.setattr(limits, "MOST_BYTES_PARSED_WHOLE", 1000)
    with pytest.raises(BadInput, match="too large"):
        read(gpx())
