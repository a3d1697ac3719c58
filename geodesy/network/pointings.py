"""Which raw observations are pointings of one set-up, and in which face each was read."""

from dataclasses import dataclass
from enum import IntEnum

from osnowa.geodesy.arrays import Ints

NO_SET_UP = -1


class Face(IntEnum):
    UNKNOWN = 0
    FIRST = 1
    SECOND = 2


@dataclass(frozen=True, eq=False)
class Pointings:
    """`set_up` and `face` have a row for each observation. One of NO_SET_UP is used as it stands."""

    set_up: Ints
    face: Ints  # of Face
    lines: Ints  # for each set-up, the line that opens it
