"""The options of a recorded file, declared once for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from cosim.drives.options import DriveOptions, flag
from fmu_export.errors import BadInput

HELP_PANEL = "Reading a recorded file"


def with_drive_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replaces the command's parameter ``drive_options`` by one option for each of its fields.

    The command receives a model in which only the options that were given are set, so
    ``model_dump(exclude_unset=True)`` is what overrides a scenario file.
    """
    signature = inspect.signature(command, eval_str=True)
    model: type[DriveOptions] = signature.parameters["drive_options"].annotation

    @functools.wraps(command)
    def expanded(**arguments: Any) -> Any:
        values = {name: arguments.pop(name, None) for name in model.model_fields}
        try:
            options = model(**{name: value for name, value in values.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            wish = first["msg"].replace("Input should", "it must").removeprefix("Value error, ")
            raise BadInput(f"{flag(str(first['loc'][0]))} is {first['input']!r}; {wish}") from None
        return command(**arguments, drive_options=options)

    parameters = [p for p in signature.parameters.values() if p.name != "drive_options"]
    for name, field in model.model_fields.items():
        if not field.description:
            continue
        option = typer.Option(
            flag(name), help=field.description, rich_help_panel=HELP_PANEL, show_default=False
        )
        annotation: Any = Annotated[field.annotation, option]
        parameters.append(
            inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
            )
        )
    expanded.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded
