"""Checks on the plain numbers that analyses take. NaN passes none of them."""

from osnowa.core.errors import InputError

# Every length in metres and every angle in radians that a survey can have lies between these, and a product of
# several such numbers can neither overflow nor vanish.
SMALLEST = 1e-12
LARGEST = 1e9


def require_positive(name: str, value: float) -> None:
    if not SMALLEST < value < LARGEST:
        raise InputError(f"the {name} must be a positive number of a sensible size")


def require_in_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"the {name} must lie from {low:g} to {high:g}")
