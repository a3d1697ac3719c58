"""The records of a station file and a measurement file, by columns. Those marked as ignored are not among them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats import dna_schema as schema
from osnowa.formats.options import EPOCHS
from osnowa.formats.readers.dna.cells import Bytes, Cells, DraftFile, Meaning
from osnowa.formats.readers.messages import shortened
from osnowa.formats.units import year_of
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.reference.terrestrial import frame_named

_DAY_FIRST = re.compile(r"(?P<day>[0-9]{1,2})\.(?P<month>[0-9]{1,2})\.(?P<year>[0-9]{4})")
_YEAR_FIRST = re.compile(r"(?P<year>[0-9]{4})-(?P<month>[0-9]{2})-(?P<day>[0-9]{2})")

UNKNOWN_TYPE = f"is no type of measurement; write one of {' '.join(schema.LETTERS)}"


class Header(NamedTuple):
    """What a file states for all its records. None is what it leaves to the default."""

    file: DraftFile
    stated_frame: str | None
    stated_epoch: float | None

    @property
    def frame(self) -> str:
        return self.stated_frame or schema.DEFAULT_FRAME

    @property
    def epoch(self) -> float:
        return self.stated_epoch or schema.DEFAULT_EPOCH


@dataclass(frozen=True, eq=False)
class Stations:
    header: Header
    name: Cells
    constraints: Cells
    form: Cells
    coordinates: tuple[Cells, ...]  # three
    zone: Cells


@dataclass(frozen=True, eq=False)
class Singles:
    """Measurements of one value, with a row for each direction of a set."""

    order: Ints  # sorts them, together with the members of clusters, as they stand in the file
    kind: Ints
    direction_set: Ints  # the same number for those of one set; it means nothing for other types
    stations: tuple[Cells, ...]  # first, second and third; a direction has its target as the second
    value: Floats  # in metres or radians
    deviation: Cells
    heights: tuple[Cells, ...]  # of the instrument and the target


@dataclass(frozen=True, eq=False)
class Members:
    """The baselines or positions of all clusters. Those of one cluster stand together."""

    order: Ints
    cluster: Ints
    stations: tuple[Cells, ...]  # first and second
    components: tuple[Cells, ...]  # three
    variances: tuple[Cells, ...]  # xx, xy, xz, yy, yz and zz


@dataclass(frozen=True, eq=False)
class CrossBlocks:
    """The covariances between two members of one cluster."""

    earlier: Ints
    later: Ints
    terms: tuple[Cells, ...]  # nine, row by row; the rows are the earlier member's axes


@dataclass(frozen=True, eq=False)
class Clusters:
    """GNSS records. A single baseline is a cluster of one."""

    letter: Bytes
    form: Cells  # of the coordinates; it means nothing for baselines
    scalars: tuple[Cells, ...]  # v, p, l and h
    frame: Cells
    epoch: Cells
    members: Members
    cross_blocks: CrossBlocks


@dataclass(frozen=True, eq=False)
class Measurements:
    header: Header
    singles: Singles
    clusters: Clusters


def kinds_of(letters: Bytes) -> Ints:
    """The types of observation, for letters of `Singles`."""
    kinds = np.zeros(len(letters), dtype=np.int8)
    for letter, kind in schema.KINDS.items():
        kinds[letters == letter.encode()] = kind
    return kinds


def parse_epoch(written: str) -> float | None:
    """A date as a decimal year, or None for a blank. Raises ValueError with the complaint."""
    if not written:
        return None
    parts = _DAY_FIRST.fullmatch(written) or _YEAR_FIRST.fullmatch(written)
    try:
        day = date(int(parts["year"]), int(parts["month"]), int(parts["day"])) if parts else None
    except ValueError:
        day = None
    if day is None or not EPOCHS[0] <= day.year <= EPOCHS[1]:
        raise ValueError("is no date; write DD.MM.YYYY, as in 31.01.2020")
    return year_of(day)


def parse_frame(written: str) -> str | None:
    """A reference frame as it is written, or None for a blank. Raises ValueError with the complaint."""
    try:
        return written if written and frame_named(written) else None
    except InputError:
        raise ValueError("is no known reference frame; name one such as GDA2020, ITRF2014 or EPSG:7930") from None


def header_of(file: DraftFile, line: int, frame: str, epoch: str) -> Header:
    """From the texts that stand on this line."""

    def stated(title: str, written: str, parse: Callable[[str], Meaning | None]) -> Meaning | None:
        try:
            return parse(written)
        except ValueError as error:
            file.fault(line, f"the file's {title}, '{shortened(written)}', {error}", Code.UNREADABLE_VALUE)
            return None

    return Header(file, stated("frame", frame.strip(), parse_frame), stated("epoch", epoch.strip(), parse_epoch))
