"""Runs one stage of the controller on plain numbers, with no compiler."""

import casadi as ca
import numpy as np

from fmu_controller.parameters import Parameters
from fmu_controller.ports import Inputs
from fmu_controller.sensing.screening import screen, unscreened
from fmu_export.symbols import flatten, fresh, mapped


def numeric(function, *like):
    """The function for records of numbers that are shaped as ``like``."""
    column, symbols = fresh("given", list(like))
    result = function(*symbols)
    evaluate = ca.Function("stage", [column], [flatten(result)])

    def call(*records):
        given = []
        mapped(lambda leaf: given.extend(np.ravel(leaf)), list(records))
        values = iter(evaluate(given).nonzeros())

        def take(leaf):
            count = leaf.numel() if isinstance(leaf, ca.SX | ca.DM) else 1
            return next(values) if count == 1 else np.array([next(values) for _ in range(count)])

        return mapped(take, result)

    return call


def measure(inputs: Inputs, p: Parameters):
    """The measurements of a sample that has no history."""
    return screen(inputs, unscreened(), 0, 0, p)
