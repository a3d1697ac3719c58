"""Declaring an option once.

A set of options is a frozen dataclass whose fields are made by `option`. The field is the argument of the Python
API, in metres and radians. The command's flag and the key of a batch file follow from it, and the manual lists them.

A field is a str, int, float or bool, a `Sequence` of str or of float, or a `tuple` of a fixed number of floats. Any of
these may also be None.
"""

import sys
import types
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, Field, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar, get_args, get_origin, get_type_hints

from osnowa.core.errors import InputError

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")
Value = TypeVar("Value")

REQUIRED: Any = MISSING
"""In place of a default: the option must be given."""

_TYPE_NAMES: dict[type, str] = {
    list: "a list",
    bool: "true or false",
    float: "a number",
    int: "a whole number",
    str: "a text in quotes",
}


@dataclass(frozen=True)
class WrittenIn:
    """The unit in which people write an option, where the API has another."""

    suffix: str | None  # ends the names of flag and key
    size: float  # in the API's unit


@dataclass(frozen=True)
class Declaration:
    """All that is said of an option beyond its field's name, type and default."""

    help: str
    metavar: str | None = None
    unit: WrittenIn | None = None
    repeated: bool = False  # for a list: its flag is given once for each item, not once with commas
    single: bool = False  # for a list of texts: one may stand alone, and is then no list
    has_flag: bool = True
    short: str | None = None  # a flag of one letter, such as -o
    positional: bool = False  # a command takes it by its place, with no flag before it


@dataclass(frozen=True)
class Option:
    """A declared field."""

    name: str
    type: type  # of its value, if it has one: str, int, float, bool or list
    default: object  # None if it is required
    declaration: Declaration
    required: bool = False
    holds_numbers: bool = False  # for a list: its items are numbers, not texts
    length: int | None = None  # for a list that has a fixed one

    @property
    def key(self) -> str:
        """Its name in a batch file."""
        unit = self.declaration.unit
        return f"{self.name}_{unit.suffix}" if unit and unit.suffix else self.name

    @property
    def flag(self) -> str:
        return "--" + self.key.replace("_", "-")

    @property
    def written_default(self) -> object:
        """The default as a user would write it."""
        if isinstance(self.default, tuple):
            return [self._in_written_unit(item) for item in self.default]
        return self._in_written_unit(self.default)

    def value_of(self, written: object) -> object:
        """The API's value for what a user wrote. Raises InputError if it is of the wrong type."""
        if self.declaration.single and isinstance(written, str):
            return written
        require_type(self.key, written, self.type)
        if not isinstance(written, list):
            return self._in_api_unit(written)
        if not self.holds_numbers:
            items = [str(item) for item in written]
            return items[0] if self.declaration.single and len(items) == 1 else items
        for item in written:
            require_type(f"each of {self.key}", item, float)
        return [self._in_api_unit(item) for item in written]

    def _in_api_unit(self, written: object) -> object:
        unit = self.declaration.unit
        return written * unit.size if unit and isinstance(written, int | float) else written

    def _in_written_unit(self, value: object) -> object:
        unit = self.declaration.unit
        if unit is None or not isinstance(value, int | float):
            return value
        return float(f"{value / unit.size:.12g}")  # without the rounding error of going there and back


def option(
    default: Value,
    help: str,
    *,
    metavar: str | None = None,
    unit: WrittenIn | None = None,
    repeated: bool = False,
    single: bool = False,
    has_flag: bool = True,
    short: str | None = None,
    positional: bool = False,
) -> Value:
    """A dataclass field that is an option. Its `default` may be REQUIRED. See `Declaration` for the other arguments."""
    declaration = Declaration(help, metavar, unit, repeated, single, has_flag, short, positional)
    return field(default=default, metadata={"option": declaration})


def same_as(declared: type["DataclassInstance"], name: str) -> Any:
    """A dataclass field that is the option `name` of another set."""
    (original,) = (each for each in fields(declared) if each.name == name)
    return field(default=original.default, metadata=original.metadata)


def options_of(declared: type["DataclassInstance"]) -> list[Option]:
    """The options of a set, in the order of their declaration."""
    annotations = get_type_hints(declared)
    return [_option_of(each, annotations[each.name]) for each in fields(declared)]


def from_written(declared: type[Options], written: Mapping[str, object]) -> Options:
    """The set of options that a user wrote, by key. It must hold all that are required. Otherwise as `with_written`."""
    return declared(**_values_of(declared, written))


def with_written(options: Options, written: Mapping[str, object]) -> Options:
    """The `options` changed by what a user wrote, by key. Keys of other sets are passed over.

    Raises InputError for a value of the wrong type, or one that the set itself refuses.
    """
    return replace(options, **_values_of(type(options), written))


def require_type(key: str, written: object, wanted: type) -> None:
    """A whole number serves as a number, but true and false do not."""
    allowed = (int, float) if wanted is float else (wanted,)
    if type(written) not in allowed:
        raise InputError(f"{key} must be {_TYPE_NAMES[wanted]}")
    if isinstance(written, int) and abs(written) > sys.float_info.max:  # TOML and JSON set no limit to the digits
        raise InputError(f"{key} is too large a number")


def _values_of(declared: type["DataclassInstance"], written: Mapping[str, object]) -> dict[str, object]:
    return {each.name: each.value_of(written[each.key]) for each in options_of(declared) if each.key in written}


def _option_of(declared: Field[Any], annotation: Any) -> Option:
    """`float | None` is a float, and a `Sequence` or a `tuple` is a list."""
    if isinstance(annotation, types.UnionType):
        annotation = get_args(annotation)[0]
    container = get_origin(annotation)
    items = get_args(annotation)
    required = declared.default is MISSING
    return Option(
        name=declared.name,
        type=list if container in (Sequence, tuple) else annotation,
        default=None if required else declared.default,
        declaration=declared.metadata["option"],
        required=required,
        holds_numbers=float in items,
        length=len(items) if container is tuple else None,
    )
