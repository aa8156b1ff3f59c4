"""The co-simulation loop on the main job: python benchmarks/loop.py

The FMUs' time is clocked inside the loop, around each fmi2DoStep. The master's is all the rest of
that run: the clocking, the get and set calls and the set-up. Each time is the best of five.
It needs Linux or macOS, and exits with 1 if a target is missed.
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


def main() -> int:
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

    checks = {
        f"Times real time | {duration / loop:,.0f} | at least 1,000": duration / loop >= 1000,
        f"Peak memory | {megabytes:.0f} MB | under 400 MB": megabytes < 400,
        f"Master's time over the FMUs' | {master / sum(own):.2f} | under 1": master < sum(own),
    }
    print("| Loop | Measured | Target |\n|---|---|---|")
    for row, passed in checks.items():
        print(f"| {row}{'' if passed else ' (missed)'} |")
    parts = zip((*MEMBERS, "master"), (*own, master), strict=True)
    each = ", ".join(f"{name} {1e6 * seconds / steps:.1f}" for name, seconds in parts)
    print(f"| One step, µs | {each} | |")
    print(f"| Setting up one run | {1e3 * setup:.1f} ms | |")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
