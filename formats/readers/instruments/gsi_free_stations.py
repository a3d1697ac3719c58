"""Giving a free station the sights that fixed it.

A Leica instrument records a free station once it has computed it, which is after the sights that it was computed
from. As they stand, these sights seem to be the last of the station before. Two signs tell them:

- their distances fit the new station's recorded coordinates, and not the old station's;
- the instrument computed no coordinates from them, though it did from the sights before.

They become a set-up of their own on the new station, since the circle was oriented only after they were read.
"""

import math
from collections.abc import Mapping
from itertools import pairwise, takewhile
from typing import NamedTuple

from osnowa.formats.readers.instruments.book import FieldBook, Pointing, RecordedPoint, Remark, SetUp

# A resection that a surveyor accepts leaves residuals of a few centimetres at most. Stations are metres apart.
LARGEST_RESIDUAL = 0.1
FEWEST_TARGETS = 2  # with distances, two known points fix a station


class StationRecord(NamedTuple):
    point: RecordedPoint
    instrument_height: float
    is_computed: bool  # on the instrument, and not typed or recalled


def return_resection_sights(book: FieldBook, stations: Mapping[int, StationRecord]) -> None:
    """`stations` holds the records that have coordinates, by their lines."""
    if not stations or len(book.set_ups) < 2:
        return
    signs = _Signs(book.points, stations)
    set_ups = book.set_ups[:1]
    for before, set_up in pairwise(book.set_ups):
        station = stations.get(set_up.line)
        if station and before.pointings and before.station != set_up.station:
            sights = signs.resection_sights(before, station)
            if sights:
                del before.pointings[-len(sights) :]
                set_ups.append(_own_set_up(sights, station))
                book.warnings.append(_moved(sights, station))
            elif station.is_computed:
                book.warnings.append(_not_found(station))
        set_ups.append(set_up)
    book.set_ups = [set_up for set_up in set_ups if set_up.pointings]


class _Signs:
    def __init__(self, points: list[RecordedPoint], stations: Mapping[int, StationRecord]) -> None:
        placed = [point for point in points if not math.isnan(point.north + point.east)]
        self._first_places = {point.name: point for point in reversed(placed)}
        self._lines_with_places = {point.line for point in placed}
        self._stations = stations

    def resection_sights(self, before: SetUp, station: StationRecord) -> list[Pointing]:
        """The last sights of the set-up before, if they were taken from this station."""
        old = self._stations.get(before.line)
        records_places = any(sight.line in self._lines_with_places for sight in before.pointings)

        def is_from_station(sight: Pointing) -> bool:
            if sight.target == station.point.name:
                return False
            residual = self._residual(sight, station.point)
            if math.isnan(residual):
                lacks_place = records_places and sight.line not in self._lines_with_places
                return station.is_computed and lacks_place and not math.isnan(_length(sight))
            old_residual = self._residual(sight, old.point) if old else math.nan
            may_have_moved = station.is_computed if math.isnan(old_residual) else old_residual > LARGEST_RESIDUAL
            return may_have_moved and residual <= LARGEST_RESIDUAL

        sights = list(takewhile(is_from_station, reversed(before.pointings)))
        if len({sight.target for sight in sights}) < FEWEST_TARGETS:
            return []
        return sights[::-1]

    def _residual(self, sight: Pointing, station: RecordedPoint) -> float:
        """NaN if the target has no coordinates but those computed from this very sight."""
        target = self._first_places.get(sight.target)
        if target is None or target.line == sight.line:
            return math.nan
        return abs(math.hypot(target.north - station.north, target.east - station.east) - _length(sight))


def _length(sight: Pointing) -> float:
    return sight.horizontal if math.isnan(sight.slope) else abs(sight.slope * math.sin(sight.zenith))


def _own_set_up(sights: list[Pointing], station: StationRecord) -> SetUp:
    pointings = [sight._replace(instrument_height=station.instrument_height) for sight in sights]
    return SetUp(sights[0].line, station.point.name, pointings)


def _moved(sights: list[Pointing], station: StationRecord) -> Remark:
    text = (
        f"the free station {station.point.name} is recorded after the sights that fixed it, so lines {sights[0].line} "
        f"to {sights[-1].line} are taken as sights from {station.point.name}, and not from the station before"
    )
    return Remark(station.point.line, text)


def _not_found(station: StationRecord) -> Remark:
    text = (
        f"{station.point.name} is a free station, which is recorded after the sights that fixed it, but the file does "
        "not show which they are; if any stand above this line, copy this line above them too"
    )
    return Remark(station.point.line, text)
