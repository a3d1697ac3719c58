"""Filling in the templates, and round lengths for scales."""

import math
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from osnowa.formats.units import MM

_KM = 1000.0
_ROUNDING = 1 + 1e-9  # so that a limit which falls a few bits short of a round length still gives that length


@cache
def _templates() -> Environment:
    loader = PackageLoader("osnowa.formats")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(template: str, **values: object) -> Markup:
    """Every value is escaped, unless it is itself Markup."""
    return Markup(_templates().get_template(template).render(**values))


def round_length(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20, … (or 0.5, 0.2, …) that is not above `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * _ROUNDING)


def length_label(metres: float) -> str:
    if metres >= _KM:
        return f"{metres / _KM:.6g} km"
    if metres >= 1:
        return f"{metres:.6g} m"
    return f"{metres / MM:.6g} mm"
