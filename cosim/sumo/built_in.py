"""The corridor and the ring, written as SUMO scenarios."""

import itertools
import math
import random
from pathlib import Path

from cosim.sumo.configuration import run_tool

CONFIGURATION = "road.sumocfg"
LIMIT = 50 / 3.6
BLOCK = 500.0
OFFSETS = (0, 17, 41, 8, 52)
PHASES = {"G": 30, "y": 3, "r": 27}
FLOW_PER_LANE = 400.0
WARM_UP = 240.0
"""s: the corridor has filled by then."""
_DEMAND_ENDS = 3600.0

RING_CARS = 22
RING_LENGTH = 260.0
RING_TIMES = (300.0, 600.0, 900.0)
"""s: the controller takes over, the measurement begins, and it ends."""
_RING_EDGES = 4
_RING_LAPS = 50


def write_corridor(folder: Path, lanes: int, flow: float, seed: int) -> Path:
    """3 km with five signals. Cars arrive at random, and follow IDM at their own wished speeds."""
    blocks = len(OFFSETS) + 1
    nodes = [
        f'<node id="n{i}" x="{i * BLOCK}" y="0"'
        + (' type="traffic_light"/>' if 0 < i < blocks else "/>")
        for i in range(blocks + 1)
    ]
    edges = [
        f'<edge id="e{i}" from="n{i}" to="n{i + 1}" numLanes="{lanes}" speed="{LIMIT}"/>'
        for i in range(blocks)
    ]
    phases = "".join(f'<phase duration="{t}" state="{s * lanes}"/>' for s, t in PHASES.items())
    signals = [
        f'<tlLogic id="n{i}" type="static" programID="fixed" offset="{offset}">{phases}</tlLogic>'
        for i, offset in enumerate(OFFSETS, 1)
    ]
    demand = [
        '<vType id="car" carFollowModel="IDM" accel="1.5" decel="2" tau="1.5"/>',
        f'<route id="along" edges="{" ".join(f"e{i}" for i in range(blocks))}"/>',
    ]
    dice, time = random.Random(seed), 0.0
    while (time := time + dice.expovariate(flow / 3600)) < _DEMAND_ENDS:
        factor = min(max(dice.gauss(1, 0.1), 0.8), 1.2)
        demand.append(
            f'<vehicle id="car{len(demand) - 2}" type="car" route="along" depart="{time:.1f}" '
            f'departLane="{dice.randrange(lanes)}" departSpeed="max" speedFactor="{factor:.2f}"/>'
        )
    return _write(folder, nodes, edges, demand, signals)


def write_ring(folder: Path, seed: int) -> Path:
    """One lane of drivers who follow closely and pull away slowly, so that a wave builds up."""
    radius, side = RING_LENGTH / math.tau, RING_LENGTH / _RING_EDGES
    angles = [math.tau * i / _RING_EDGES for i in range(_RING_EDGES)]
    nodes = [
        f'<node id="n{i}" x="{radius * math.cos(a):.2f}" y="{radius * math.sin(a):.2f}"/>'
        for i, a in enumerate(angles)
    ]
    edges = [
        f'<edge id="e{i}" from="n{i}" to="n{(i + 1) % _RING_EDGES}" speed="{LIMIT}" '
        f'length="{side}"/>'
        for i in range(_RING_EDGES)
    ]
    demand = [
        '<vType id="car" carFollowModel="IDM" accel="1" decel="1.5" tau="1" minGap="2" '
        'speedDev="0"/>'
    ]
    for first in range(_RING_EDGES):
        lap = " ".join(f"e{(first + i) % _RING_EDGES}" for i in range(_RING_EDGES))
        demand.append(f'<route id="r{first}" edges="{lap}" repeat="{_RING_LAPS}"/>')
    dice = random.Random(seed)
    for car in range(RING_CARS):
        edge, position = divmod((car + 0.5) * RING_LENGTH / RING_CARS + dice.uniform(-2, 2), side)
        demand.append(
            f'<vehicle id="car{car}" type="car" route="r{edge:.0f}" depart="0" '
            f'departPos="{position:.2f}" insertionChecks="none"/>'
        )
    return _write(folder, nodes, edges, demand, [], "--no-internal-links")


def _write(
    folder: Path,
    nodes: list[str],
    edges: list[str],
    demand: list[str],
    signals: list[str],
    *options: str,
) -> Path:
    settings = {"net-file": "road.net.xml", "route-files": "road.rou.xml", "step-length": "0.1"}
    settings |= {"additional-files": "road.add.xml", "step-method.ballistic": "true"}
    files = {
        "road.nod.xml": ("nodes", nodes),
        "road.edg.xml": ("edges", edges),
        "road.rou.xml": ("routes", demand),
        "road.add.xml": ("additional", signals),
        CONFIGURATION: ("configuration", [f'<{k} value="{v}"/>' for k, v in settings.items()]),
    }
    for name, (root, lines) in files.items():
        text = "\n".join(itertools.chain([f"<{root}>"], lines, [f"</{root}>\n"]))
        (folder / name).write_text(text, encoding="utf-8")
    sources = "-n", "road.nod.xml", "-e", "road.edg.xml"
    run_tool("netconvert", *sources, "-o", "road.net.xml", *options, folder=folder)
    # Its heading holds the date, which would make the same road look like another one.
    net = folder / "road.net.xml"
    net.write_bytes(b"<net " + net.read_bytes().partition(b"<net ")[2])
    return folder / CONFIGURATION
