from types import SimpleNamespace

import numpy as np
import pytest

from cosim.drives import DriveOptions, read_drive


@pytest.fixture(scope="session")
def true():
    """One drive, which every test saves in another form."""
    time = np.arange(120) * 0.5
    speed = np.round(14 + 9 * np.sin(time / 7), 2)
    grade = np.round(0.04 * np.sin(time / 11), 4)
    return SimpleNamespace(time=time, speed=speed, grade=grade)


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file and reads it."""

    def save_and_read(content, name="drive.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_drive(path, DriveOptions(**options))

    return save_and_read


@pytest.fixture
def same(true):
    def check(drive, graded=True):
        np.testing.assert_array_equal(drive.time, true.time)
        np.testing.assert_allclose(drive.speed, true.speed, rtol=1e-9)
        if graded:
            np.testing.assert_allclose(drive.grade, true.grade, atol=1e-10)
        else:
            assert drive.grade is None

    return check
