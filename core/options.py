"""Declaring an option once.

A set of options is a frozen dataclass whose fields are made by `option`. The field is the argument of the Python
API, in metres and radians. The command's flag and the key of a batch file follow from it, and the manual lists them.
"""

import types
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, get_type_hints

from osnowa.core.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")
Value = TypeVar("Value")

_TYPE_NAMES: dict[type, str] = {
    list: "a list",
    bool: "true or false",
    float: "a number",
    int: "a whole number",
    str: "a text in quotes",
}


@dataclass(frozen=True)
class WrittenIn:
    """The unit in which people write an option, where the API has another. It ends the names of flag and key."""

    suffix: str
    size: float  # in the API's unit


@dataclass(frozen=True)
class Declaration:
    """All that is said of an option beyond its field's name, type and default."""

    help: str
    metavar: str | None = None
    unit: WrittenIn | None = None
    repeated: bool = False  # for a list: its flag is given once for each item, not once with commas
    has_flag: bool = True
    short: str | None = None  # a flag of one letter, such as -o


@dataclass(frozen=True)
class Option:
    """A declared field."""

    name: str
    type: type  # of its value, if it has one: str, int, float, bool or list
    default: object
    declaration: Declaration

    @property
    def key(self) -> str:
        """Its name in a batch file."""
        unit = self.declaration.unit
        return f"{self.name}_{unit.suffix}" if unit else self.name

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    def value_of(self, written: object) -> object:
        """The API's value for what a user wrote. Raises InputError if it is of the wrong type."""
        require_type(self.key, written, self.type)
        if isinstance(written, list):
            return [str(item) for item in written]
        if self.declaration.unit and isinstance(written, int | float):
            return written * self.declaration.unit.size
        return written


def option(
    default: Value,
    help: str,
    *,
    metavar: str | None = None,
    unit: WrittenIn | None = None,
    repeated: bool = False,
    has_flag: bool = True,
    short: str | None = None,
) -> Value:
    """A dataclass field that is an option. See `Declaration` for the arguments."""
    return field(default=default, metadata={"option": Declaration(help, metavar, unit, repeated, has_flag, short)})


def options_of(declared: type["DataclassInstance"]) -> list[Option]:
    """The options of a set, in the order of their declaration."""
    annotations = get_type_hints(declared)
    return [
        Option(
            name=each.name,
            type=_value_type(annotations[each.name]),
            default=None if each.default is MISSING else each.default,
            declaration=each.metadata["option"],
        )
        for each in fields(declared)
    ]


def with_written(options: Options, written: Mapping[str, object]) -> Options:
    """The `options` changed by what a user wrote, by key. Keys of other sets are passed over.

    Raises InputError for a value of the wrong type, or one that the set itself refuses.
    """
    given = [each for each in options_of(type(options)) if each.key in written]
    return replace(options, **{each.name: each.value_of(written[each.key]) for each in given})


def require_type(key: str, written: object, wanted: type) -> None:
    """A whole number serves as a number, but true and false do not."""
    allowed = (int, float) if wanted is float else (wanted,)
    if type(written) not in allowed:
        raise InputError(f"{key} must be {_TYPE_NAMES[wanted]}")


def _value_type(annotation: Any) -> type:
    """`float | None` is a float, and `Sequence[str]` a list."""
    if isinstance(annotation, types.UnionType):
        annotation = get_args(annotation)[0]
    return list if get_origin(annotation) is Sequence else annotation
