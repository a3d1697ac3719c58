"""The fields of the form for a survey, which follow from the declared options."""

from collections.abc import Iterator
from typing import NamedTuple

from osnowa.core.errors import InputError
from osnowa.core.options import Option, options_of
from osnowa.formats.options import ANGLE_UNITS, ELLIPSOID, LENGTH_UNITS, LOCAL, ReadOptions
from osnowa.geodesy.connection.methods import Method
from osnowa.surveys.options import AdjustOptions
from osnowa.web.visits import Visit

GROUPS = {"Connecting and estimating": AdjustOptions, "Reading the files": ReadOptions}
PARENTS = "connect_to"  # it has a field of its own

_YES = "yes"
_CHOICES: dict[str, list[str]] = {
    "method": list(Method),
    "angle_unit": list(ANGLE_UNITS),
    "length_unit": list(LENGTH_UNITS),
    "model": [LOCAL, ELLIPSOID],
}


class Field(NamedTuple):
    key: str
    flag: str  # messages name an option by it
    help: str
    control: str  # checkbox, select, lines, number or text
    choices: list[str]
    value: str
    default: str


def fields_of(visit: Visit) -> dict[str, list[Field]]:
    """By group, with what was entered."""
    return {
        title: [_field(each, visit.field(each.key)) for each in _offered(declared)]
        for title, declared in GROUPS.items()
    }


def written_options(visit: Visit) -> dict[str, object]:
    """The form, with the keys and values of a batch file. Raises InputError with each field that is no number."""
    written: dict[str, object] = {}
    faults = []
    for option in (each for declared in GROUPS.values() for each in _offered(declared)):
        if text := visit.field(option.key).strip():
            try:
                written[option.key] = _value(option, text)
            except ValueError:
                faults.append(f"{option.flag}: '{text}' is no number; write one such as 2.5")
    if faults:
        raise InputError(*faults)
    if name := visit.field("name").strip():
        written["name"] = name
    if parents := visit.fields(PARENTS):
        written[PARENTS] = parents
    return written


def _offered(declared: type) -> Iterator[Option]:
    return (each for each in options_of(declared) if each.declaration.has_flag and each.key != PARENTS)


def _field(option: Option, value: str) -> Field:
    choices = _CHOICES.get(option.key, [])
    if option.type is bool and option.default is None:  # it has three states: on, off, and not given
        choices = [_YES, "no"]
    controls = {bool: "checkbox", float: "number", list: "lines" if option.declaration.repeated else "text"}
    control = "select" if choices else controls.get(option.type, "text")
    help = option.declaration.help.replace("Repeatable.", "One on each line.")
    return Field(option.key, option.flag, help, control, choices, value, str(option.written_default or ""))


def _value(option: Option, text: str) -> object:
    if option.type is bool:
        return text == _YES
    if option.type is list:
        items = text.splitlines() if option.declaration.repeated else text.split(",")
        return [item.strip() for item in items if item.strip()]
    return option.type(text)
