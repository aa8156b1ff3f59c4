import math
import shutil

import numpy as np
import pytest
from c_hosts import Recording

from cosim.master import run_system
from cosim.rig.wiring import wire
from cosim.scenario import Scenario
from cosim.system import MODELS, build_system
from fmu_export.native import build_native
from fmu_export.platforms import host

EVENTFUL = {
    "cycle": {"points": [[0, 0], [3, 0], [18, 18], [40, 18], [46, 0], [52, 0], [70, 20]]},
    "lead": {"plan": True},
    "radar": {"gap_noise": 0.2, "relative_speed_noise": 0.05},
    "plant": {"initial_soc": 0.23},
    "events": [
        {"time": 22, "duration": 0.5, "corrupt": {"gap": math.nan, "fuel_rate": math.inf}},
        {"time": 25, "duration": 0.3, "corrupt": {"speed": math.nan, "grade": math.nan}},
        {"time": 30, "new_lead_gap": 9},
        {"time": 64, "lead_leaves": True},
    ],
}


@pytest.fixture(scope="session")
def recordings():
    """By member: 70 s with a start, faults, a cut-in, a stop and a clear road."""
    rig = wire(Scenario(**EVENTFUL))
    system, found = rig.system, {}
    signals = {
        m.name: [[f"{m.name}.{n}" for n in m.fmu.names(side)] for side in ("input", "output")]
        for m in system.members
    }
    wired = {m: [s for s in signals[m][0] if s in system.connections] for m in signals}
    system.record = {s: s for m in signals for s in wired[m] + signals[m][1]}
    trace = run_system(system, rig.lead.duration)
    for member in system.members:
        model = next(m for m in MODELS if m.name == member.fmu.description.modelName)
        names = [signal.partition(".")[2] for signal in wired[member.name]]
        inputs, outputs = (
            np.column_stack([trace.signals[s] for s in group])
            for group in (wired[member.name], signals[member.name][1])
        )
        starts = {**member.starts, **dict(zip(names, inputs[0].tolist(), strict=True))}
        found[member.name] = Recording(model, starts, names, inputs[:-1], outputs[1:]), member
    return found


@pytest.fixture(scope="session")
def recording(recordings):
    """The controller's."""
    return recordings["controller"][0]


@pytest.fixture(scope="session")
def controller(recording):
    """EcoAcc.fmu for this host."""
    return build_native(recording.model)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """What ``ecoacc build`` writes, less the slow builds for the Mac and for ARM."""
    folder = tmp_path_factory.mktemp("built")
    build_system(folder, platforms=["linux64", "win64", host().name])
    yield folder
    shutil.rmtree(folder)
