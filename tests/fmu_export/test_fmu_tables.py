import math
import shutil

import numpy as np
import pytest
from fmu_driver import Driver
from toy_model import TOY

from fmu_export.errors import BadInput
from fmu_export.model import Table
from fmu_export.native import build_native
from fmu_export.packaging.cache import unpacked
from fmu_export.resources import encode, read_tables, write_tables

LINE = Table("curve", [0, 10], [0, 1])


def looked_up(driver, positions):
    rows = [{"where": position} for position in positions]
    return driver.start().run(rows)[:, driver.outputs.index("looked_up")]


def test_linear_between_points_constant_beyond_and_the_later_value_at_a_jump(toy):
    positions = [-math.inf, -1, 0, 0.5, 0.999, 1, 2, 3, 4, math.inf, math.nan]
    expected = [10, 10, 10, 15, 19.99, 50, 60, 70, 70, 70, math.nan]
    assert looked_up(toy, positions) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("count", [1, 2, 100_000])
def test_resources_replace_the_points_and_are_read_only_once(toy_file, tmp_path, count):
    generator = np.random.default_rng(count)
    x, y = np.sort(generator.uniform(0, 100, count)), generator.normal(size=count)
    folder = shutil.copytree(unpacked(toy_file), tmp_path / "a folder")
    write_tables(folder / "resources", [Table("curve", x, y)])
    positions = generator.uniform(-10, 110, 50)
    with Driver(folder) as driver:
        (folder / "resources" / "curve.table").unlink()
        assert looked_up(driver, positions) == pytest.approx(np.interp(positions, x, y))
    assert not driver.memory.live


@pytest.mark.parametrize("form", ["file://{}", "file:{}", "file://localhost{}", "file://{}/", None])
def test_each_form_of_resource_location(tmp_path, form):
    folder = tmp_path / "50% é #1"
    write_tables(folder, [LINE])
    location = form.format(folder.as_uri().removeprefix("file://")) if form else str(folder)
    with Driver(build_native(TOY), resources=location) as driver:
        assert looked_up(driver, [5]) == [0.5]


@pytest.mark.parametrize("location", [None, b"", b"file:///no/such/folder", b"file:%"])
def test_without_resources_the_default_points_hold(native, location):
    native.call("FreeInstance")
    native.slave.component = native.instantiate(resources=location)
    assert looked_up(native, [0.5]) == [15]


def test_a_path_too_long_to_look_in_is_refused(native):
    assert native.instantiate(resources=b"x" * 9000) is None
    assert "too long a path" in native.log[0]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda good: b"", "is not a table"),
        (lambda good: b"x,y\n0,0\n10,1\n20,2\n", "is not a table"),
        (lambda good: good[:8] + b"\2" + good[9:], "has a version that this FMU cannot read"),
        (lambda good: good[:-1], "has the wrong length"),
        (lambda good: good[:12] + b"\xff" * 4 + good[16:], "has the wrong length"),
        (lambda good: good[:20] + b"\1" + good[21:], "is damaged"),
    ],
)
def test_a_faulty_file_is_refused_in_c_and_in_python(native, tmp_path, damage, words):
    (tmp_path / "curve.table").write_bytes(damage(encode(LINE)))
    assert native.instantiate(resources=tmp_path.as_uri().encode()) is None
    assert native.log == [f"The resource curve.table {words}"]
    assert native.memory.live == {native.slave.component}
    with pytest.raises(BadInput, match=words):
        read_tables(tmp_path, ["curve"])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (Table("curve", [], []), "at least one"),
        (Table("curve", [0, 1], [0]), "as many x as y"),
        (Table("curve", [0, 2, 1], [0, 0, 0]), "falls, after 2"),
        (Table("curve", [0], [math.nan]), "not finite"),
        (Table("../curve", [0], [0]), "only letters"),
    ],
)
def test_faulty_points_are_refused_before_anything_is_written(tmp_path, table, words):
    with pytest.raises(BadInput, match=words):
        write_tables(tmp_path, [LINE, table])
    assert not list(tmp_path.iterdir())
