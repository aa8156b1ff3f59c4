"""EcoAcc.fmu in closed loop with a car's FMU that takes a wheel torque. Needs only FMPy.

    ecoacc build --set radar.delay=0
    python fmpy_own_car.py results/build/EcoAcc.fmu results/build/PointMass.fmu

The lead drives off, cruises at 20 m/s and stops. Both FMUs are FMI 2.0 co-simulation.
"""

import sys
import tempfile
from pathlib import Path

import fmpy
import numpy as np

# Your car's names for the wheel torque in N.m and the speed in m/s.
TORQUE, SPEED = "torque_command", "speed"

STEP = 0.1
SET_SPEED = 27.0
LEAD_TIMES = (0, 5, 25, 80, 95, 120)
LEAD_SPEEDS = (0, 0, 20, 20, 0, 0)


class Block:
    """An FMU in initialisation mode, whose variables go by name."""

    def __init__(self, file: str, folder: Path) -> None:
        description = fmpy.read_model_description(file)
        self.references = {v.name: v.valueReference for v in description.modelVariables}
        self.fmu = fmpy.instantiate_fmu(fmpy.extract(file, folder), description, "CoSimulation")
        self.fmu.setupExperiment(startTime=0.0)
        self.fmu.enterInitializationMode()

    def get(self, name: str) -> float:
        return self.fmu.getReal([self.references[name]])[0]

    def set(self, **values: float) -> None:
        self.fmu.setReal([self.references[name] for name in values], list(values.values()))


def drive(controller: Block, car: Block) -> None:
    gap = 5.0
    car.fmu.exitInitializationMode()
    speed = car.get(SPEED)
    controller.set(gap=gap, relative_speed=LEAD_SPEEDS[0] - speed, speed=speed, set_speed=SET_SPEED)
    controller.fmu.exitInitializationMode()

    print("time,lead_speed,speed,gap,torque")
    for tick in range(round(LEAD_TIMES[-1] / STEP)):
        time = tick * STEP
        lead, next_lead = np.interp([time, time + STEP], LEAD_TIMES, LEAD_SPEEDS)
        torque = controller.get("torque_command")
        if tick % 50 == 0:
            print(f"{time:.0f},{lead:.2f},{speed:.2f},{gap:.2f},{torque:.0f}")

        controller.set(gap=gap, relative_speed=lead - speed, speed=speed)
        car.set(**{TORQUE: torque})
        controller.fmu.doStep(time, STEP)
        car.fmu.doStep(time, STEP)

        before, speed = speed, car.get(SPEED)
        gap += (lead + next_lead - before - speed) / 2 * STEP

    for block in (controller, car):
        block.fmu.terminate()
        block.fmu.freeInstance()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        drive(Block(sys.argv[1], Path(folder, "acc")), Block(sys.argv[2], Path(folder, "car")))
