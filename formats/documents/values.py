"""Turning arrays, times and radians into the plain values of a document."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypeAlias

import numpy as np

from osnowa.formats.units import CC, GON
from osnowa.geodesy.network.tables import Table

Document: TypeAlias = dict[str, Any]


_SMALL_ANGLES = ("sigma", "error", "misclosure", "tolerance", "detectable")


def records(table: Table) -> Iterator[Document]:
    """Row by row, with None for NaN."""
    columns = [np.where(np.isnan(c), np.array(None), c) if c.dtype.kind == "f" else c for c in table.values()]
    return (dict(zip(table, row, strict=True)) for row in zip(*(column.tolist() for column in columns), strict=True))


def in_field_units(value: Any) -> Any:
    """Keys that end in _rad become _cc for deviations and misclosures, and _gon for all other angles."""
    if isinstance(value, list):
        return [in_field_units(item) for item in value] if value and isinstance(value[0], dict) else value
    if not isinstance(value, dict):
        return value
    converted = {}
    for key, item in value.items():
        if stem := key.endswith("_rad") and key.removesuffix("_rad"):
            suffix, unit = ("_cc", CC) if stem.endswith(_SMALL_ANGLES) else ("_gon", GON)
            converted[stem + suffix] = None if item is None else (np.array(item) / unit).round(10).tolist()
        else:
            converted[key] = in_field_units(item)
    return converted


def plain(value: Any) -> Any:
    """Plain JSON values: no NumPy scalars, no NaN, and times as text."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, datetime):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value
