"""How a draft keeps its points: their provisional numbers, and what each definition says of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from osnowa.geodesy.network.network import NO_POINT, Role


@dataclass(slots=True)
class Definition:
    """All that is known of a point, and where it was first defined."""

    coordinates: tuple[float, float, float]
    roles: tuple[int, int, int]
    file: int
    line: int


class Numbering(dict[str | None, int]):
    """Gives each new name the next number. None and the empty name are NO_POINT."""

    def __init__(self) -> None:
        super().__init__({None: NO_POINT, "": NO_POINT})
        self.names: list[str] = []

    def __missing__(self, name: str) -> int:
        number = len(self.names)
        self[name] = number
        self.names.append(name)
        return number

    def rename(self, old: str, new: str) -> None:
        """If both are in use, two numbers then have one name."""
        if old in self:
            number = self.pop(old)
            self.names[number] = new
            self.setdefault(new, number)


def merged(first: Definition, repeated: Definition) -> Definition:
    x, y, z = map(_first_given, first.coordinates, repeated.coordinates)
    x_role, y_role, z_role = map(_stronger_role, first.roles, repeated.roles)
    return Definition((x, y, z), (x_role, y_role, z_role), first.file, first.line)


def fixed_part(definition: Definition) -> Definition:
    x, y, z = np.where(np.equal(definition.roles, Role.FIXED), definition.coordinates, np.nan).tolist()
    return replace(definition, coordinates=(x, y, z))


def _first_given(old: float, new: float) -> float:
    return new if math.isnan(old) else old


def _stronger_role(one: int, other: int) -> int:
    """Fixed before datum, before adjusted, before unused."""
    return Role.FIXED if Role.FIXED in (one, other) else max(one, other)
