"""Turning arrays, times and radians into the plain values of a document."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from types import UnionType
from typing import Annotated, Any, NotRequired, Required, TypeVar, Union, cast, get_args, get_origin

import numpy as np
from numpy.typing import NDArray
from typing_extensions import get_type_hints, is_typeddict

from osnowa.core.quantities import Unit
from osnowa.formats.units import CC, GON
from osnowa.geodesy.network.tables import Table

Declared = TypeVar("Declared")

_RADIANS = "_rad"
_ANGLE_UNITS = {Unit("gon"): GON, Unit("cc"): CC}
_ANGLE_DECIMALS = 10  # so that 50 gon, taken to radians and back, is 50 again and not 49.99999999999999
_WRAPPERS = (list, Sequence, Union, UnionType, Required, NotRequired, Annotated)


def records(table: Table) -> Iterator[dict[str, Any]]:
    """Row by row, with None for NaN."""
    columns = [_with_none(column) for column in table.values()]
    return (dict(zip(table, row, strict=True)) for row in zip(*columns, strict=True))


def _with_none(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f":
        return np.where(np.isnan(column), np.array(None), column).tolist()
    return column.tolist()


def in_units_of(declared: type[Declared], value: Mapping[str, object]) -> Declared:
    """The `value` as the TypedDict `declared`, whose angles are in gon or cc.

    Each key `NAME_rad` becomes the `NAME_gon` or `NAME_cc` that is declared, here and in every TypedDict and list
    of them that `declared` nests. An angle may be None, or a list of any depth. All other keys stay as they are.
    Raises KeyError for an angle in radians that has no declared key.
    """
    return cast(Declared, _converted(declared, value))


def _converted(annotation: Any, value: object) -> object:
    fields = _fields_of(annotation)
    if not fields:
        return value
    if isinstance(value, list | tuple):
        return [_converted(annotation, item) for item in value]
    if not isinstance(value, Mapping):
        return value
    converted: dict[str, object] = {}
    for key, item in value.items():
        if key.endswith(_RADIANS) and key not in fields:
            declared_key, unit = _declared_angle(key.removesuffix(_RADIANS), fields)
            converted[declared_key] = in_unit(item, unit)
        elif isinstance(item, dict | list | tuple):
            converted[key] = _converted(fields.get(key), item)
        else:
            converted[key] = item
    return converted


def _declared_angle(name: str, fields: Mapping[str, object]) -> tuple[str, float]:
    """The key under which an angle is declared, and its unit in radians."""
    for unit, size in _ANGLE_UNITS.items():
        key = f"{name}_{unit.symbol}"
        if unit in _innermost(fields.get(key)):
            return key, size
    raise KeyError(f"the document declares neither {name}_gon in Gon nor {name}_cc in Cc")


def in_unit(radians: object, unit: float) -> Any:
    """An angle, or lists of them, in GON or CC. None stays None."""
    if radians is None:
        return None
    return (np.array(radians) / unit).round(_ANGLE_DECIMALS).tolist()


@cache
def _fields_of(annotation: Any) -> dict[str, object]:
    """The annotated keys of the TypedDicts that a value of this type can be, or be a list of."""
    fields: dict[str, object] = {}
    for inner in _innermost(annotation):
        if is_typeddict(inner):
            fields |= get_type_hints(inner, include_extras=True)
    return fields


def _innermost(annotation: object) -> Iterator[object]:
    """The types and units within lists, unions and qualifiers."""
    if get_origin(annotation) in _WRAPPERS:
        for argument in get_args(annotation):
            yield from _innermost(argument)
    else:
        yield annotation


def plain(value: Any) -> Any:
    """Plain JSON values: no NumPy scalars, no NaN, and times as text."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
