"""Turning the attributes of many observation elements into arrays, a column at a time."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np

from osnowa.formats.gama_schema import sigma_units
from osnowa.formats.units import GON, parse_dms, parse_number
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, texts
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Observations

Row = tuple[int, dict[str, str], int, str, float, int]
"""Kind, attributes and line; then the station, instrument height and number of the enclosing group."""

_ABSENT = "nan\f"  # float() takes it, and no XML can hold it


def to_observations(rows: Sequence[Row], draft: Draft) -> Observations:
    """`direction_set` holds the group's number for now, and `sigma` is NaN where a default has to apply."""
    kinds, attributes, lines, stations, heights, groups = zip(*rows, strict=True)
    kind, count = np.array(kinds, dtype=np.int8), len(rows)
    present = set().union(*attributes)

    def column(name: str, default: str) -> list[str]:
        return list(map(dict.get, attributes, repeat(name), repeat(default)))

    def numbers(name: str, default: Any, is_angle: Flags | None = None) -> Floats:
        if name not in present:
            return default
        written = column(name, _ABSENT)
        values = _plain_numbers(written)
        if values is None:
            values = np.full(count, np.nan)
            for row, text in enumerate(written):
                try:
                    if is_angle is not None and is_angle[row] and (dms := parse_dms(text)) is not None:
                        values[row], in_degrees[row] = dms, True
                    elif text != _ABSENT:
                        values[row] = parse_number(text)
                except ValueError as error:
                    remedy = "write it with a decimal point" if "," in text else "correct it"
                    draft.fault(0, lines[row], f'{name}="{text[:40]}" of {_subject(rows[row])} {error}; {remedy}')
        return np.where(np.isnan(values), default, values)

    def points(name: str) -> list[str]:
        return list(map(str.strip, column(name, "")))

    in_degrees, angular = np.zeros(count, dtype=bool), types.ANGULAR[kind]
    value = numbers("val", np.nan, angular) * np.where(angular & ~in_degrees, GON, 1.0)
    origins: Sequence[str] = stations
    if "from" in present:
        origins = [own or shared for own, shared in zip(points("from"), origins, strict=True)]
        for row in np.flatnonzero(kind == types.DIRECTION):
            if origins[row] != stations[row]:
                draft.fault(0, lines[row], "a direction takes its station from <obs from=...>; give it its own <obs>")
    targets, backsight = points("to"), np.full(count, -1)
    if "fs" in present or "bs" in present:
        angles = (kind == types.ANGLE).tolist()
        targets = [fore if is_angle else to for to, fore, is_angle in zip(targets, points("fs"), angles, strict=True)]
        backsight = draft.numbers(
            [back if is_angle else None for back, is_angle in zip(points("bs"), angles, strict=True)]
        )
    raised = np.array([definition.raised for definition in types.TYPES])[kind]
    return Observations.of(
        count,
        kind=kind,
        station=draft.numbers(origins),
        target=draft.numbers(targets),
        backsight=backsight,
        value=value,
        sigma=numbers("stdev", np.nan) * sigma_units(kind, in_degrees),
        station_height=numbers("from_dh", np.array(heights)) * raised,
        target_height=numbers("to_dh", 0.0) * raised,
        direction_set=groups,
        length=numbers("dist", np.nan) * 1000,
        in_degrees=in_degrees,
        key=texts([key or None for key in points("extern")]) if "extern" in present else None,
        file=0,
        line=lines,
    )


def _plain_numbers(written: list[str]) -> Floats | None:
    """All the numbers at once, with NaN for those not there; None if any needs a closer look."""
    repeated = len(set(written[:40])) < 10  # as deviations are
    try:
        convert = {text: float(text) for text in set(written)}.__getitem__ if repeated else float
        values = np.fromiter(map(convert, written), float, len(written))
    except ValueError:
        return None
    joined, odd = "".join(written), len(values) - np.isfinite(values).sum()
    return values if (not odd or odd == written.count(_ABSENT)) and joined.isascii() and "_" not in joined else None


def _subject(row: Row) -> str:
    kind, attributes, _, station, *_ = row
    ends = [attributes.get("from", station), attributes.get("to") or attributes.get("fs")]
    return f"the {types.NAMES[kind]} {' to '.join(end.strip() for end in ends if end)}"
