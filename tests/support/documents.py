"""Comparing a JSON value with its declared type."""

from collections.abc import Mapping
from enum import StrEnum
from types import UnionType
from typing import Literal, Union, get_args, get_origin

from typing_extensions import get_type_hints, is_typeddict


def departures(value, declared, path=""):
    """Where a JSON value is not of the declared type."""
    origin = get_origin(declared)
    if origin in (Union, UnionType):
        if all(list(departures(value, member)) for member in get_args(declared)):
            yield path
    elif origin is list:
        if not isinstance(value, list):
            yield path
            return
        for item in value:
            yield from departures(item, get_args(declared)[0], f"{path}[]")
    elif is_typeddict(declared) and not isinstance(value, dict):
        yield path
    elif is_typeddict(declared):
        fields = get_type_hints(declared)
        yield from (f"{path}.{key} is lacking" for key in declared.__required_keys__ - value.keys())
        yield from (f"{path}.{key} is not declared" for key in value.keys() - fields.keys())
        for key in value.keys() & fields.keys():
            yield from departures(value[key], fields[key], f"{path}.{key}")
    elif not is_a(value, declared):
        yield path


def is_a(value, declared):
    if get_origin(declared) in (Mapping, dict, tuple):
        return isinstance(value, list if get_origin(declared) is tuple else dict)
    if get_origin(declared) is Literal:
        return value in get_args(declared)
    if issubclass(declared, StrEnum):
        return value in list(declared)
    return type(value) in ((int, float) if declared is float else (declared,))
