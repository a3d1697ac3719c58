"""Arguments that several commands share, and the flags that follow from declared options."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from types import GenericAlias
from typing import Annotated, Any, get_args, get_origin

from typer import Argument, Option

from osnowa.core import options as declarations
from osnowa.core.errors import InputError

Json = Annotated[bool, Option("--json", help="Print one JSON document.")]
Whole = Annotated[bool, Option("--all", help="Do not cut long tables short.")]
Name = Annotated[str | None, Option(help="Store the network under this name, not the file's.")]
SourceArgument = Annotated[
    str, Argument(help="An instrument's file, Gama XML, a workbook, a folder, or a stored network.")
]
Reference = Annotated[str, Argument(metavar="REF", help="NAME for the latest result, NAME@N, or NAME@current.")]
RegisterName = Annotated[str, Option("--register", help="The register of coordinates.")]


# A longer range comes from a slip in its step, and would only fill the memory.
LONGEST_RANGE = 10_000

# A step such as 0.1 is not exact in binary. These let a range reach its last number, and keep its numbers round.
_STEP_SLACK = 1e-9
_DECIMALS = 10


def names(text: str | None) -> list[str] | None:
    """The names in 'A,B,C'."""
    if text is None:
        return None
    return [name.strip() for name in text.split(",") if name.strip()]


def numbers(text: str | None) -> list[float] | None:
    """The numbers in '1,2,5' or 'FIRST:LAST:STEP'."""
    if text is None:
        return None
    try:
        return _range(text) if ":" in text else [float(part) for part in text.split(",")]
    except (ValueError, ArithmeticError):
        raise InputError(f"'{text}' is no list of numbers; write 1,2,5 or FIRST:LAST:STEP") from None


def _range(text: str) -> list[float]:
    first, last, step = map(float, text.split(":"))
    count = int((last - first) / step + _STEP_SLACK) + 1
    if not 0 < count <= LONGEST_RANGE:
        raise ValueError(f"a range of {count} numbers")
    return [round(first + number * step, _DECIMALS) for number in range(count)]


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


@dataclass(frozen=True)
class Of:
    """In `Annotated[Any, Of(declared)]`: the parameter is a set of options whose class is known only at run time."""

    declared: type


def with_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of each set of options among its parameters, and pass it the sets."""
    own: list[inspect.Parameter] = []
    sets: dict[str, _FlagSet] = {}
    for parameter in inspect.signature(command).parameters.values():
        flag_set = _flag_set(parameter.annotation)
        if flag_set:
            sets[parameter.name] = flag_set
        else:
            own.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    parameters = own + [_parameter(each) for flag_set in sets.values() for each in flag_set.options]

    @functools.wraps(command)
    def run(**values: object) -> None:
        arguments = {parameter.name: values[parameter.name] for parameter in own}
        filled_sets = {name: flag_set.filled(values) for name, flag_set in sets.items()}
        command(**arguments, **filled_sets)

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
        """The set, from the values that Typer parsed."""
        given = [each for each in self.options if values[each.key] is not None]
        written = {each.key: _written(each, values[each.key]) for each in given}
        return declarations.from_written(self.declared, written)


def _flag_set(annotation: Any) -> _FlagSet | None:
    """None for a parameter that is no set of options."""
    declared = annotation
    remark: object = None
    if get_origin(annotation) is Annotated:
        declared, remark = get_args(annotation)[:2]
    if isinstance(remark, Of):
        declared = remark.declared
    if not (isinstance(declared, type) and is_dataclass(declared)):
        return None

    choice = remark if isinstance(remark, Only) else Without()
    flagged = [each for each in declarations.options_of(declared) if each.declaration.has_flag]
    return _FlagSet(declared, [each for each in flagged if choice.includes(each.name)])


def _written(option: declarations.Option, parsed: Any) -> object:
    """Typer gives a list as one text with commas, or as its items."""
    if option.type is not list:
        return parsed
    if not isinstance(parsed, str):
        return list(parsed)
    return numbers(parsed) if option.holds_numbers else names(parsed)


def _parameter(option: declarations.Option) -> inspect.Parameter:
    """The option as Typer wants it declared."""
    declaration = option.declaration
    if declaration.positional:
        description = Argument(help=declaration.help, metavar=declaration.metavar)
    else:
        spellings = [option.flag, declaration.short] if declaration.short else [option.flag]
        if option.type is bool and option.default is None:  # it has three states: on, off, and not given
            spellings = [f"{option.flag}/--no-{option.flag.removeprefix('--')}"]
        description = Option(*spellings, help=declaration.help, metavar=declaration.metavar)
    annotation = Annotated[_parsed_type(option) | None, description]  # type: ignore[valid-type]
    default = inspect.Parameter.empty if option.required else _default(option)
    return inspect.Parameter(option.key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _parsed_type(option: declarations.Option) -> Any:
    if option.type is not list:
        return option.type
    item = float if option.holds_numbers else str
    if option.length:
        return GenericAlias(tuple, (item,) * option.length)
    return GenericAlias(list, item) if option.declaration.repeated else str


def _default(option: declarations.Option) -> object:
    """In the form in which Typer would parse it."""
    default = option.written_default
    if not isinstance(default, list):
        return default
    if not default:
        return None
    if option.length or option.declaration.repeated:
        return default
    return ",".join(f"{item:.12g}" if option.holds_numbers else item for item in default)
