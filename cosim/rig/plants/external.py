"""A user's FMU as the car: which of its variables are ours, and in which units."""

from collections.abc import Mapping
from dataclasses import replace

from cosim.master import Fmu, Member, Port, load_fmu
from cosim.rig.plants.car import NAME, Car, substeps
from cosim.rig.plants.commands import ACCELERATION, FORMS, TORQUE, preferred
from cosim.rig.plants.units import unit_of
from cosim.rig.world import check_unchanged
from cosim.scenario.schema import Plant, PlantSignal
from cosim.scenario.validation import listed, suggestion
from fmu_export.errors import BadInput

COMMANDS = {
    "torque_command": "N.m",
    "acceleration_command": "m/s2",
    "force_command": "N",
    "drive_torque_command": "N.m",
    "brake_torque_command": "N.m",
    "accelerator": "1",
    "brake": "1",
}
INPUTS = COMMANDS | {"grade": "1", "wind_speed": "m/s"}
OUTPUTS = {
    "speed": "m/s",
    "position": "m",
    "acceleration": "m/s2",
    "wheel_torque": "N.m",
    "fuel_rate": "kg/s",
    "fuel_used": "kg",
    "soc": "1",
    "soc_rate": "1/s",
    "battery_power": "W",
    "engine_power": "W",
    "motor_power": "W",
    "power_ratio": "1",
}
PARAMETERS = {"initial_speed": "m/s", "mass": "kg", "wheel_radius": "m", "battery_energy": "J"}
SIGNALS = INPUTS | OUTPUTS | PARAMETERS


def external_car(plant: Plant, speed: float) -> Car:
    fmu = load_fmu(str(plant.file))
    check_unchanged(fmu.path, plant.sha256, fmu.sha256)
    notes: list[str] = []
    matched = _with_one_form(fmu, plant, _matched(fmu, plant))
    ports = {name: _port(fmu, name, signal, notes) for name, signal in matched.items()}
    if "speed" not in ports:
        raise _missing(fmu, "output speed", "speed")

    if "position" in ports:
        ports["position"] = replace(ports["position"], from_zero=True)

    for name, value in plant.parameters.items():
        _check_parameter(fmu, name, value)
    starts = dict(plant.parameters)
    constants = {
        name: port.gain * plant.parameters.get(port.variable, fmu.start(port.variable))
        + port.offset
        for name, port in ports.items()
        if name in PARAMETERS
    }
    if "initial_speed" not in ports:
        if plant.initial_speed is not None:
            raise _missing(fmu, "parameter initial_speed", "initial_speed")
        if speed:
            notes.append("The plant has no initial_speed, so it starts at a speed of its own.")
    elif ports["initial_speed"].variable in plant.parameters:
        speed = constants["initial_speed"]
    else:
        port = ports["initial_speed"]
        starts[port.variable] = (speed - port.offset) / port.gain

    if unused := [name for name in ("grade", "wind_speed") if name not in ports]:
        notes.append(f"The plant takes no {' and no '.join(unused)}.")
    wired = {port.variable for port in ports.values()} | starts.keys()
    if idle := [name for name in fmu.names("input") if name not in wired]:
        notes.append(f"These inputs of the plant keep their start values: {listed(idle)}.")
    renamed = [f"{n} = {_labelled(fmu, p.variable)}" for n, p in ports.items() if p.variable != n]
    return Car(
        Member(NAME, fmu, starts, ports=ports, substeps=substeps(plant)),
        [name for name in INPUTS if name in ports],
        [name for name in OUTPUTS if name in ports],
        speed if "initial_speed" in ports else None,
        constants,
        f"{fmu.path.name} ({_kind(fmu)}): {', '.join(renamed)}".removesuffix(": "),
        notes,
        {
            "Signals": "\n".join(
                _conversion(fmu, name, matched[name], ports[name]) for name in ports
            )
        },
    )


def _kind(fmu: Fmu) -> str:
    """Compiles the FMU if it must be, so that a lack is told before anything runs."""
    kind = [f"FMI {fmu.description.fmiVersion}"]
    if fmu.needs_solver:
        kind.append("Model Exchange with CVode")
    if not fmu.binary.is_relative_to(fmu.folder):
        kind.append("compiled from its sources")
    return ", ".join(kind)


def _conversion(fmu: Fmu, name: str, signal: PlantSignal, port: Port) -> str:
    """An equation in the direction in which the value flows."""
    unit = signal.unit or fmu.unit(port.variable)
    theirs, ours = port.variable + (f" [{unit}]" if unit else ""), f"{name} [{port.unit}]"
    if name in INPUTS or name == "initial_speed":
        target, source = theirs, f"atan({ours})" if port.is_angle else ours
        gain, offset = 1 / port.gain, -port.offset / port.gain
    else:
        target, source, gain, offset = ours, theirs, port.gain, port.offset
    factor = "" if gain == 1 else f"{gain:.6g} * "
    shift = f" {'-' if offset < 0 else '+'} {abs(offset):.6g}" if offset else ""
    return f"{target} = {factor}{source}{shift}" + (", from its start" if port.from_zero else "")


def _with_one_form(
    fmu: Fmu, plant: Plant, matched: Mapping[str, PlantSignal]
) -> Mapping[str, PlantSignal]:
    """Without the command inputs that go unused, whose units then do not matter.

    Torque and acceleration both stay, since plant_takes_acceleration may choose between them.
    """
    if not (form := preferred(matched, plant.signals)):
        *others, last = (" with ".join(form) for form in FORMS)
        raise _missing(fmu, f"input {', '.join(others)}, or {last}", "torque_command")
    for name in form:
        if name not in matched:
            raise _missing(fmu, f"input {name} to go with {(set(form) - {name}).pop()}", name)
    kept = TORQUE + ACCELERATION if form in (TORQUE, ACCELERATION) else form + ACCELERATION
    return {name: s for name, s in matched.items() if name in kept or name not in COMMANDS}


def _matched(fmu: Fmu, plant: Plant) -> Mapping[str, PlantSignal]:
    for name, signal in plant.signals.items():
        if name not in SIGNALS:
            raise BadInput(f"unknown key 'plant.signals.{name}'; {suggestion(name, SIGNALS)}")
        if signal.name and signal.name not in (candidates := _candidates(fmu, name)):
            hint = suggestion(signal.name, candidates)
            raise BadInput(
                f"plant.signals.{name}: {fmu.path.name} has no {_role(name)} {signal.name!r}; "
                + (f"{hint} " if hint.endswith("?") else "")
                + f"Its candidates: {_ranked(fmu, name)}"
            )
    taken: dict[str, str] = {}
    for name, signal in plant.signals.items():
        if signal.name and taken.setdefault(signal.name, name) != name:
            raise BadInput(
                f"plant.signals: {taken[signal.name]} and {name} both name {signal.name}"
            )
    same = {n: PlantSignal(name=n) for n in SIGNALS if n not in taken and n in _candidates(fmu, n)}
    return {name: signal for name, signal in (same | plant.signals).items() if signal.name}


def _role(name: str) -> str:
    return "input" if name in INPUTS else "output" if name in OUTPUTS else "parameter"


def _candidates(fmu: Fmu, name: str) -> list[str]:
    if name in OUTPUTS:
        return [*fmu.names("output"), *fmu.names("local")]
    return fmu.names("input") if name in INPUTS else _settable(fmu)


def _settable(fmu: Fmu) -> list[str]:
    """Parameters, and inputs and states that have a start value."""
    return [
        name
        for name, variable in fmu.variables.items()
        if variable.start is not None
        and variable.variability != "constant"
        and variable.causality != "structuralParameter"
    ]


def _ranked(fmu: Fmu, name: str) -> str:
    """The candidates for one of our signals, those in a fitting unit first."""

    def misfit(candidate: str) -> bool:
        unit = unit_of(fmu, fmu.unit(candidate))
        return unit is None or unit.si != SIGNALS[name]

    return listed(_labelled(fmu, n) for n in sorted(_candidates(fmu, name), key=misfit))


def _labelled(fmu: Fmu, variable: str) -> str:
    return f"{variable} [{fmu.unit(variable)}]" if fmu.unit(variable) else variable


def _missing(fmu: Fmu, what: str, name: str) -> BadInput:
    others = ""
    if name in COMMANDS and "speed" not in _candidates(fmu, "speed"):
        others = f". Its outputs, for speed: {_ranked(fmu, 'speed')}"
    return BadInput(
        f"{fmu.path.name} has no {what}. Name its variable under [plant.signals] in a scenario, "
        f"or with --set plant.signals.{name}=NAME. Its candidates: {_ranked(fmu, name)}{others}"
    )


def _port(fmu: Fmu, name: str, signal: PlantSignal, notes: list[str]) -> Port:
    ours, theirs = SIGNALS[name], signal.unit or fmu.unit(signal.name)
    if not theirs:
        if ours != "1" and signal.scale == 1:
            notes.append(f"The plant's {signal.name} declares no unit and is taken as {ours}.")
        return Port(signal.name, ours, signal.scale)
    unit = unit_of(fmu, theirs)
    is_angle = name == "grade" and unit is not None and unit.si == "rad"
    if unit is None or not (is_angle or unit.si == ours.replace("J", "N.m")):
        refusal = (
            f"{fmu.path.name}: cannot convert {signal.name} from {theirs!r} to the {ours!r} of "
            f"{name}. "
        )
        fitting = [other for other, si in COMMANDS.items() if unit and si == unit.si]
        if name in COMMANDS and fitting:
            raise BadInput(f"{refusal}Map it as {' or '.join(fitting)} instead")
        raise BadInput(
            f"{refusal}Map another variable or none (an empty name), or state its unit with "
            f'plant.signals.{name} = {{ name = "{signal.name}", unit = "{ours}", scale = FACTOR }}'
        )
    return Port(signal.name, ours, signal.scale * unit.factor, signal.scale * unit.offset, is_angle)


def _check_parameter(fmu: Fmu, name: str, value: float) -> None:
    if name not in _settable(fmu):
        hint = suggestion(name, [*_settable(fmu), *Plant.model_fields])
        raise BadInput(f"unknown parameter 'plant.{name}' of {fmu.path.name}; {hint}")
    variable = fmu.variables[name]
    low = float(variable.min or getattr(variable.declaredType, "min", None) or "-inf")
    high = float(variable.max or getattr(variable.declaredType, "max", None) or "inf")
    if not low <= value <= high:
        raise BadInput(f"plant.{name} = {value:g} is outside its range, {low:g} to {high:g}")
    if not variable.type.startswith(("Real", "Float")) and value != round(value):
        raise BadInput(f"plant.{name} = {value:g} must be a whole number")
