"""The lead's drive from a recording."""

from pathlib import Path

import numpy as np

from cosim.drives.drive import Drive
from cosim.drives.options import DriveOptions
from cosim.drives.quantities import FOLLOWER_SPEED, GAP, GRADE, LEAD_SPEED
from cosim.drives.recording import read_recording


def drive_from_file(path: Path, options: DriveOptions) -> Drive:
    recording = read_recording(path, options, (LEAD_SPEED, GRADE, FOLLOWER_SPEED, GAP))
    signals = recording.signals
    return Drive(
        recording.time,
        np.maximum(signals["speed"], 0.0),
        recording.description,
        signals.get("grade"),
        signals.get("follower_speed"),
        signals.get("gap"),
    )
