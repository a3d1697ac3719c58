"""Arguments that several commands share, and the flags that follow from declared options."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from typing import Annotated, Any, get_args, get_origin

from typer import Argument, Option

from osnowa.core import options as declarations
from osnowa.core.errors import InputError

Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Whole = Annotated[bool, Option("--all", help="Do not cut long tables short.")]
Name = Annotated[str | None, Option(help="Store the network under this name, not the file's.")]
SourceArgument = Annotated[
    str, Argument(help="A .gkf or .xml file, a workbook, a folder of tables, or a stored network.")
]
Reference = Annotated[str, Argument(metavar="REF", help="NAME for the latest result, or NAME@N.")]
RegisterName = Annotated[str, Option("--register", help="The register of coordinates.")]


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str | None, unit: float = 1.0) -> list[float] | None:
    """'1,2,5', or 'FIRST:LAST:STEP'."""
    try:
        if text is None or ":" not in text:
            return None if text is None else [float(part) * unit for part in text.split(",")]
        first, last, step = map(float, text.split(":"))
        if 0 < (count := int((last - first) / step + 1e-9) + 1) <= 10_000:
            return [round(first + number * step, 10) * unit for number in range(count)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(f"'{text}' is no list of numbers; write 1,2,5 or FIRST:LAST:STEP")


class Only:
    """In `Annotated[SomeOptions, Only(...)]`: the command has flags for just these options."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def includes(self, name: str) -> bool:
        return name in self.names


class Without(Only):
    """In `Annotated[SomeOptions, Without(...)]`: the command has flags for all options but these."""

    def includes(self, name: str) -> bool:
        return name not in self.names


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of each set of options among its parameters, and pass it the sets."""
    own: list[inspect.Parameter] = []
    sets: dict[str, _FlagSet] = {}
    for parameter in inspect.signature(command).parameters.values():
        if flag_set := _flag_set(parameter.annotation):
            sets[parameter.name] = flag_set
        else:
            own.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    parameters = own + [_parameter(each) for flag_set in sets.values() for each in flag_set.options]

    @functools.wraps(command)
    def run(**values: object) -> None:
        arguments = {parameter.name: values[parameter.name] for parameter in own}
        command(**arguments, **{name: flag_set.filled(values) for name, flag_set in sets.items()})

    # Typer reads both of these.
    run.__dict__["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@dataclass(frozen=True)
class _FlagSet:
    """A set of options, and those of them that a command has flags for."""

    declared: type
    options: list[declarations.Option]

    def filled(self, values: Mapping[str, object]) -> object:
        written: dict[str, object] = {}
        for each in self.options:
            value = values[each.key]
            if each.type is list and isinstance(value, str):
                value = names(value)
            if value is not None:
                written[each.key] = value
        return declarations.with_written(self.declared(), written)


def _flag_set(annotation: Any) -> _FlagSet | None:
    declared, choice = get_args(annotation)[:2] if get_origin(annotation) is Annotated else (annotation, Without())
    if not (isinstance(declared, type) and is_dataclass(declared)):
        return None
    flagged = [each for each in declarations.options_of(declared) if each.declaration.has_flag]
    return _FlagSet(declared, [each for each in flagged if choice.includes(each.name)])


def _parameter(option: declarations.Option) -> inspect.Parameter:
    """The option as Typer wants it declared."""
    declaration = option.declaration
    value_type: Any = option.type
    default = option.default
    if option.type is list:
        value_type = list[str] if declaration.repeated else str
        default = None
    spellings = [option.flag, declaration.short] if declaration.short else [option.flag]
    flag = Option(*spellings, help=declaration.help, metavar=declaration.metavar)
    annotation = Annotated[value_type | None, flag]
    return inspect.Parameter(option.key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
