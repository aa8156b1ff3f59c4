"""One sample of the controller, from its inputs to its outputs."""

from dataclasses import dataclass
from functools import partial

import casadi as ca

from fmu_controller.commanding import Commands, constraint_relaxed, decide, no_commands
from fmu_controller.driving import mode_of
from fmu_controller.parameters import Parameters
from fmu_controller.pedals import pedal_outputs
from fmu_controller.planning.horizon import Horizon
from fmu_controller.planning.planner import Optimiser, Planner, first_planner, optimise, plan_ahead
from fmu_controller.planning.tube import tube_requirements
from fmu_controller.ports import SAMPLE_TIME, Inputs, Outputs, Status
from fmu_controller.sensing.senses import Senses, commanded, first_senses, sense
from fmu_controller.vehicle import torque_per_drive
from fmu_export.model import Model
from fmu_export.symbols import Expr, any_of, negated


@dataclass(frozen=True)
class State:
    senses: Senses
    planner: Planner
    commands: Commands


def initialise(p: Parameters, inputs: Inputs, horizon: Horizon) -> tuple[State, Outputs]:
    """Until the first sample is published, the torque keeps the car at its speed."""
    senses = first_senses(inputs, p)
    return State(senses, first_planner(horizon, p), no_commands()), Outputs(
        **_torques(senses.actuator.commanded * torque_per_drive(p), senses.screened.speed.value, p),
        theta=ca.vertsplit(senses.estimates.theta.values),
        alpha=ca.vertsplit(senses.estimates.alpha.values),
        gamma=ca.vertsplit(senses.estimates.gamma.values),
    )


def step(
    state: State, inputs: Inputs, p: Parameters, horizon: Horizon, optimiser: Optimiser
) -> tuple[State, Outputs]:
    senses, scene = sense(state.senses, inputs, p)
    restart = any_of(scene.unforeseen, scene.signals.time_gap != state.planner.tube.time_gap)
    plan = plan_ahead(state.planner, scene, restart, horizon, optimiser, p)
    hold = plan.memory.hold.active
    commands, command, guard_active = decide(state.commands, scene, plan, hold, restart, p)
    senses = commanded(senses, command, scene, p)

    signals, model, warning = scene.signals, scene.model, commands.guard.warning
    flags = {
        Status.BAD_INPUT: signals.any_bad,
        Status.NOT_CONVERGED: negated(plan.converged),
        Status.CONSTRAINT_RELAXED: constraint_relaxed(commands, scene, p),
        Status.TAKE_OVER: signals.take_over,
    }
    return State(senses, plan.memory, commands), Outputs(
        **_torques(senses.actuator.commanded * torque_per_drive(p), signals.speed, p),
        acceleration_command=command,
        gap_error=ca.if_else(scene.lead.present, scene.gap_error, 0),
        mode=mode_of(signals.override, warning, hold, commands.cruise),
        status=sum(float(flag) * raised for flag, raised in flags.items()),
        collision_warning=warning,
        solver_iterations=plan.iterations,
        solver_residual=plan.residual,
        theta=ca.vertsplit(model.theta),
        alpha=ca.vertsplit(model.alpha),
        gamma=ca.vertsplit(model.gamma),
        predicted_acceleration=model.acceleration,
        predicted_fuel_rate=model.fuel_rate,
        predicted_soc_rate=model.soc_rate,
        gap_margin=plan.margin,
        gap_deficit=commands.deficit,
        guard_active=guard_active,
    )


def _torques(torque: Expr, speed: Expr, p: Parameters) -> dict[str, Expr]:
    return {"torque_command": torque, **vars(pedal_outputs(torque, speed, p.wheel_radius, p))}


def controller(horizon: Horizon, optimiser: Optimiser = optimise) -> Model:
    return Model(
        name="EcoAcc",
        description="Energy-saving adaptive cruise control by adaptive tube-based nonlinear MPC",
        sample_time=SAMPLE_TIME,
        parameters=Parameters,
        inputs=Inputs,
        outputs=Outputs,
        initialise=partial(initialise, horizon=horizon),
        step=partial(step, horizon=horizon, optimiser=optimiser),
        requirements=partial(tube_requirements, steps=horizon.tube_steps),
        longest_step=SAMPLE_TIME,
    )


ECO_ACC = controller(Horizon())
