"""The co-simulation loop on the main job: python benchmarks/loop.py

The FMUs' time is clocked inside the loop, around each fmi2DoStep. The master's is all the rest of
that run: the clocking, the get and set calls and the set-up. Each time is the best of five.
It needs Linux or macOS.
"""

import resource
import sys
import time
from collections.abc import Callable

from cosim.master import run_system
from cosim.rig.wiring import wire
from cosim.scenario import Scenario
from cosim.simulation import simulate

REPLAYS = 5
MEMBERS = ("controller", "plant", "traffic")


def best(job: Callable[[], object], replays: int = REPLAYS) -> float:
    times = []
    for _ in range(replays):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    rig, clocked = wire(Scenario()), wire(Scenario(), timed=True)
    duration = rig.lead.duration
    steps = round(duration / rig.system.step)
    loop = best(lambda: run_system(rig.system, duration))

    shares = []
    for _ in range(REPLAYS):
        began = time.perf_counter()
        trace = run_system(clocked.system, duration)
        whole = time.perf_counter() - began
        own = [float(trace.signals[f"{name}_step_time"].sum()) for name in MEMBERS]
        shares.append((whole, own))
    whole, own = min(shares)
    master = whole - sum(own)
    brief = Scenario(duration=0.1)
    setup = best(lambda: simulate(brief), 50)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = memory / (1e6 if sys.platform == "darwin" else 1e6 / 1024)

    parts = zip((*MEMBERS, "master"), (*own, master), strict=True)
    each = ", ".join(f"{name} {1e6 * seconds / steps:.1f}" for name, seconds in parts)
    print("| Loop | Measured |\n|---|---|")
    print(f"| Times real time | {duration / loop:,.0f} |")
    print(f"| Peak memory | {megabytes:.0f} MB |")
    print(f"| Master's time over the FMUs' | {master / sum(own):.2f} |")
    print(f"| One step, µs | {each} |")
    print(f"| Setting up one run | {1e3 * setup:.1f} ms |")


if __name__ == "__main__":
    main()
