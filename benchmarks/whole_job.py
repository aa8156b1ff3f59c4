"""The whole job, from command to report, with a warm cache: python benchmarks/whole_job.py

It needs Linux or macOS.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measured(*arguments: str, replays: int) -> tuple[float, float]:
    """The best wall-clock time of the command in s, and its peak memory in MB."""
    runs = []
    for _ in range(replays):
        began = time.perf_counter()
        command = [sys.executable, "-m", "cosim", *arguments]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            sys.exit(f"ecoacc {' '.join(arguments)} failed")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        runs.append((time.perf_counter() - began, megabytes))
    return min(runs)


def main() -> None:
    with tempfile.TemporaryDirectory() as out:
        measured("run", "--out", out, replays=1)  # fills the cache
        _, main_memory = measured("run", "--out", out, replays=1)
        three, _ = measured("run", "--repeat", "3", "--out", out, replays=3)
        thirty, memory = measured("run", "--repeat", "30", "--out", out, replays=1)
        report = Path(out, "report.html").stat().st_size / 1e6
    help_time, _ = measured("--help", replays=5)

    print("| Whole job | Measured |\n|---|---|")
    print(f"| `ecoacc --help` | {help_time:.2f} s |")
    print(f"| `ecoacc run`: peak memory | {main_memory:.0f} MB |")
    print(f"| `ecoacc run --repeat 3` | {three:.1f} s |")
    print(f"| `--repeat 30`: time over that of `--repeat 3` | {thirty / three:.1f} |")
    print(f"| `--repeat 30`: peak memory | {memory:.0f} MB |")
    print(f"| `--repeat 30`: report | {report:.1f} MB |")


if __name__ == "__main__":
    main()
