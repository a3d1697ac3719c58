"""What the drawings share."""

import math
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup


@cache
def _templates() -> Environment:
    loader = PackageLoader("osnowa.formats")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render(template: str, **values: Any) -> Markup:
    """Every value is escaped, unless it is itself Markup."""
    return Markup(_templates().get_template(template).render(**values))


def round_length(most: float) -> float:
    """The largest of 1, 2, 5, 10, 20, … (or 0.5, 0.2, …) that is not above `most`."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))


def length_label(metres: float) -> str:
    unit, size = ("km", 1000.0) if metres >= 1000 else ("m", 1.0) if metres >= 1 else ("mm", 0.001)
    return f"{metres / size:.6g} {unit}"
