"""The listing of extra unknowns."""

from collections.abc import Sequence
from functools import partial
from typing import Literal, NamedTuple

from osnowa.formats.pages.layout import Column, Listing
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.details import EstimatedParameter

_NOTE = "s: standard deviation. t: its distance from the value that is otherwise assumed, in s."


class _Unit(NamedTuple):
    name: str | None = None
    size: float = 1.0


_UNITS = {"scale": _Unit("ppm", 1e-6), "constant": _Unit("mm", MM)}  # any other is shown as it is


def parameters_listing(parameters: Sequence[EstimatedParameter]) -> Listing[EstimatedParameter]:
    columns: list[Column[EstimatedParameter]] = [
        Column("parameter", "name"),
        Column("network", "network"),
        Column("value", partial(_in_unit, "value"), 3),
        Column("s", partial(_in_unit, "sigma"), 3),
        Column("assumed", partial(_in_unit, "assumed"), 3),
        Column("unit", lambda parameter: _unit_of(parameter).name),
        Column("t", "statistic", 2),
        Column("limit", "critical", 2),
        Column("remark", lambda parameter: "significant" if parameter["significant"] else "not significant"),
    ]
    return Listing("Estimated parameters", columns, parameters, note=_NOTE)


def _unit_of(parameter: EstimatedParameter) -> _Unit:
    return _UNITS.get(parameter["name"], _Unit())


def _in_unit(key: Literal["value", "sigma", "assumed"], parameter: EstimatedParameter) -> float:
    return parameter[key] / _unit_of(parameter).size
