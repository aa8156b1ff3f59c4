"""The processor time of the bridge and of the FMUs, as ratios to SUMO's own step.

python benchmarks/sumo_bridge.py FILE.sumocfg VEHICLE [VEHICLE ...]
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from cosim.sumo.configuration import load_configuration
from cosim.sumo.scouting import scout
from cosim.sumo.settings import OURS, usual_car
from cosim.sumo.trip import drive_trip


def main(file: str, *names: str) -> None:
    configuration = load_configuration(Path(file))
    seconds: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for start in scout(configuration, Path(folder), 0, len(names), list(names), None):
            result = drive_trip(configuration, usual_car(), 0, start, Path(folder), OURS)
            seconds.update(result["processor_seconds"])
    for part in ("bridge", "fmus"):
        print(f"{part} / SUMO's step: {seconds[part] / seconds['sumo']:.2f}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
