"""What the measurements of one value mean."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.dna.cells import Cells
from osnowa.formats.readers.dna.records import Singles
from osnowa.formats.units import ARC_SECOND
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import NO_POINT, NO_SET, Observations

Numberer: TypeAlias = Callable[[Cells], Ints]
"""Gives the draft's numbers of the stations that these cells name."""


def single_observations(singles: Singles, numbers_of: Numberer) -> Observations:
    kind = singles.kind
    end_counts = types.ENDS[kind]
    first, second, third = (
        named_ends(cells, end_counts > end, numbers_of) for end, cells in enumerate(singles.stations)
    )
    is_angle = kind == types.ANGLE  # it is written as station, backsight, foresight
    instrument_height, target_height = (_heights(cells, types.RAISED[kind]) for cells in singles.heights)
    return Observations.of(
        len(kind),
        kind=kind,
        station=first,
        target=np.where(is_angle, third, second),
        backsight=np.where(is_angle, second, NO_POINT),
        value=singles.value,
        sigma=singles.deviation.numbers() * np.where(types.ANGULAR[kind], ARC_SECOND, 1.0),
        station_height=instrument_height,
        target_height=target_height,
        direction_set=_direction_sets(singles),
        in_degrees=types.ANGULAR[kind],
        file=singles.deviation.file.number,
        line=singles.stations[1].lines,
    )


def named_ends(cells: Cells, needed: Flags, numbers_of: Numberer) -> Ints:
    """The stations at one end of measurements, and NO_POINT for those that have no such end."""
    cells.refuse(needed & cells.blank, "is missing; give the name of a station", Code.BAD_OBSERVATION)
    ends = np.full(len(cells), NO_POINT, dtype=np.int32)
    ends[needed] = numbers_of(cells.take(needed))
    return ends


def _heights(cells: Cells, is_raised: Flags) -> Floats:
    heights = np.zeros(len(cells))
    heights[is_raised] = cells.take(is_raised).numbers(default=0.0)
    return heights


def _direction_sets(singles: Singles) -> Ints:
    """Numbered from 0."""
    is_direction = singles.kind == types.DIRECTION
    sets = np.full(len(is_direction), NO_SET, dtype=np.int32)
    _, sets[is_direction] = np.unique(singles.direction_set[is_direction], return_inverse=True)
    return sets
