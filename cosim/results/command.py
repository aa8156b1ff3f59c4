"""Who was in command: the controller's output ``command_source``."""

import numpy as np

from cosim.results.energy import Signals
from cosim.results.route_metrics import AT_REST, rows_on_route
from fmu_controller.ports import Source


def command_shares(signals: Signals) -> dict[Source, float]:
    """Per cent of the samples at which the car moved. Empty without any, or without the output."""
    if "command_source" not in signals:
        return {}
    rows = rows_on_route(signals)
    sources = signals["command_source"][rows][np.abs(signals["speed"][rows]) > AT_REST]
    return {who: 100 * float(np.mean(sources == who)) for who in Source} if len(sources) else {}
