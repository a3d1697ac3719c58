"""Whether several sets of coordinates are in one reference frame, so that only their maps differ."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.ellipsoid import Ellipsoid
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.geodesy.reference.terrestrial import ReferenceFrame, frame_of, same_epoch
from osnowa.geodesy.reference.transformations import same_frame

# Metres between the axes of two ellipsoids that are one. WGS 84's minor axis is 0.1 mm longer than GRS80's.
SAME_ELLIPSOID = 1e-3


class Party(NamedTuple):
    """A survey, a result or a register."""

    name: str  # for messages
    sheet: Sheet
    footing: Footing | None = None

    @property
    def frame(self) -> ReferenceFrame | None:
        system = (self.footing and self.footing.reference_frame) or self.sheet.crs
        return frame_of(system) if system else None

    @property
    def epoch(self) -> float | None:
        return self.footing.epoch if self.footing else None

    @property
    def ellipsoid(self) -> Ellipsoid:
        return Chart(str(self.sheet.crs), self.sheet.axes).ellipsoid


def require_one_frame(parties: Iterable[Party]) -> None:
    """Raises InputError if two of them differ in frame, epoch or ellipsoid. One that names no map is passed over."""
    for one, other in _pairs(parties):
        if not _agree(one, other):
            movable, staying = (one, other) if one.footing else (other, one)
            text = f"{_described(one)}, but {_described(other)}; {_remedy(movable, staying)}"
            raise InputError(Finding(Code.NO_TRANSFORMATION, text))


def assumed_frames(own: Party, others: Iterable[Party]) -> list[Finding]:
    """A warning if just one of `own` and another names its frame, so that nothing shows them to be in the same."""
    for other in others:
        if own.sheet.crs and other.sheet.crs and (own.frame is None) != (other.frame is None):
            unnamed, named = (own, other) if own.frame is None else (other, own)
            text = (
                f"It is taken that {unnamed.name}, which names no reference frame, is in that of {named.name}. "
                "Name it with --frame or --crs to have this checked."
            )
            return [Finding(Code.NO_TRANSFORMATION, text)]
    return []


def same_ellipsoid(one: Ellipsoid, other: Ellipsoid) -> bool:
    polar = one.major_axis * one.flattening - other.major_axis * other.flattening
    return max(abs(one.major_axis - other.major_axis), abs(polar)) < SAME_ELLIPSOID


def _pairs(parties: Iterable[Party]) -> Iterator[tuple[Party, Party]]:
    """Of those that stand alike, the first speaks for all."""
    distinct: dict[object, Party] = {}
    for party in parties:
        if party.sheet.crs:
            distinct.setdefault((party.sheet.crs, party.footing), party)
    return combinations(distinct.values(), 2)


def _agree(one: Party, other: Party) -> bool:
    if one.frame and other.frame:
        return same_frame(one.frame.code, other.frame.code, one.epoch, other.epoch)
    is_on_a_plate = any(party.frame and not party.frame.is_dynamic for party in (one, other))
    return same_ellipsoid(one.ellipsoid, other.ellipsoid) and (is_on_a_plate or same_epoch(one.epoch, other.epoch))


def _described(party: Party) -> str:
    frame = party.frame
    text = f"{party.name} is in {frame.name if frame else 'an unnamed reference frame'}"
    if party.footing is None:
        return f"{text} ({party.sheet.map_name})"
    return text if party.epoch is None else f"{text} at {party.epoch:.3f}"


def _remedy(movable: Party, staying: Party) -> str:
    frame = staying.frame
    if movable.footing is None or (frame and not frame.is_geocentric):
        return "transform one of them beforehand, or keep them apart"
    options = [f"--frame {frame.code}"] if frame else []
    if staying.epoch is not None and (frame is None or frame.is_dynamic):
        options.append(f"--epoch {staying.epoch:.3f}")
    remedy = f"read the data of {movable.name} with {' '.join(options) or 'the same --crs'}, or keep them apart"
    if frame is None:
        return remedy
    return f"{remedy}. For SINEX that names no frame, --frame only declares its own: add --crs {frame.code} instead"
