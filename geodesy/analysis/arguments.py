"""Checks on the plain numbers that analyses take."""

from osnowa.core.errors import InputError


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 1e-12 < value < 1e9:
            raise InputError(f"the {name.replace('_', ' ')} must be a positive number of a sensible size")


def require_in_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"the {name} must lie from {low:g} to {high:g}")
