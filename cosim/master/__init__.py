"""A fixed-step co-simulation master for FMI 2.0 and 3.0. It knows nothing about cars."""

from cosim.master.fmu import Fmu, load_fmu, model_fmu
from cosim.master.instance import FmuError, Instance
from cosim.master.isolation import Isolation, run_isolated
from cosim.master.running import Progress, run_system
from cosim.master.stepping import Stepper, initialised
from cosim.master.system import Adapter, Change, Fitted, Forcing, Member, Port, System
from cosim.master.trace import Trace, row_count

__all__ = [
    "Adapter",
    "Change",
    "Fitted",
    "Fmu",
    "FmuError",
    "Forcing",
    "Instance",
    "Isolation",
    "Member",
    "Port",
    "Progress",
    "Stepper",
    "System",
    "Trace",
    "initialised",
    "load_fmu",
    "model_fmu",
    "row_count",
    "run_isolated",
    "run_system",
]
