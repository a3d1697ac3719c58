"""The records of one DynaML file."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import DraftFile
from osnowa.formats.readers.dna.dynaml.elements import AXES, STATION, Element, Text, read_records
from osnowa.formats.readers.dna.dynaml.tables import Table
from osnowa.formats.readers.dna.records import (
    UNKNOWN_TYPE,
    Clusters,
    CrossBlocks,
    Header,
    Measurements,
    Members,
    Singles,
    Stations,
)
from osnowa.formats.readers.messages import shortened
from osnowa.geodesy import observations as types

_OF_STATIONS = ("Name", "Constraints", "Type", *AXES, "HemisphereZone")
_OF_SINGLES = ("First", "Second", "Third", "Value", "StdDev", "InstHeight", "TargHeight")
_OF_CLUSTERS = ("Type", "Coords", *schema.SCALARS, "ReferenceFrame", "Epoch")
_OF_MEMBERS = (*schema.COMPONENTS, *schema.VARIANCES)


@dataclass(frozen=True, eq=False)
class Document:
    stations: Stations
    measurements: Measurements
    has_stations: bool
    has_measurements: bool


def read_document(file: DraftFile, text: str) -> Document:
    records = _Records(file)
    header = read_records(file, text, records.add)
    stations = records.stations(header)
    measurements = Measurements(header, records.singles(), records.clusters())
    return Document(stations, measurements, bool(len(stations.name)), records.has_measurements)


class _Records:
    """A record with a fault in its layout adds nothing."""

    def __init__(self, file: DraftFile) -> None:
        self.has_measurements = False
        self._file = file
        self._order = count()
        self._stations = Table(file, _OF_STATIONS)
        self._singles = Table(file, _OF_SINGLES, number_count=3)
        self._clusters = Table(file, _OF_CLUSTERS)
        self._members = Table(file, ("First", "Second", *_OF_MEMBERS), number_count=2)
        self._cross_blocks = Table(file, schema.CROSS_TERMS, number_count=2)

    def add(self, record: Element) -> None:
        if record.tag == STATION:
            self._add_station(record)
            return
        self.has_measurements = True
        if self._is_ignored(record):
            return
        written, line = record.text("Type")
        letter = written.upper()
        if letter in schema.CLUSTERS:
            self._add_cluster(record, letter)
        elif letter in schema.KINDS:
            self._add_single(record, letter)
        else:
            self._file.fault(line, f"<Type>, '{shortened(written)}', {UNKNOWN_TYPE}", Code.UNREADABLE_VALUE)

    def stations(self, header: Header) -> Stations:
        (name, constraints, form, *coordinates, zone), _ = self._stations.columns()
        return Stations(header, name, constraints, form, tuple(coordinates), zone)

    def singles(self) -> Singles:
        (first, second, third, written, deviation, *heights), (order, kind, direction_set) = self._singles.columns()
        is_angle = types.ANGULAR[kind]
        value = np.empty(len(kind))
        value[is_angle] = written.take(is_angle).packed_angles()
        value[~is_angle] = written.take(~is_angle).numbers()
        return Singles(order, kind, direction_set, (first, second, third), value, deviation, tuple(heights))

    def clusters(self) -> Clusters:
        (letter, form, *scalars, frame, epoch), _ = self._clusters.columns()
        (first, second, *numbers), (order, cluster) = self._members.columns()
        terms, (earlier, later) = self._cross_blocks.columns()
        members = Members(order, cluster, (first, second), tuple(numbers[:3]), tuple(numbers[3:]))
        cross_blocks = CrossBlocks(earlier, later, tuple(terms))
        return Clusters(np.strings.upper(letter.texts), form, tuple(scalars), frame, epoch, members, cross_blocks)

    def _add_station(self, record: Element) -> None:
        """Its name may stand in either element, and the outer one counts."""
        for coordinates in record.children:
            record.texts = coordinates.texts | record.texts
        self._stations.add(list(map(record.text, _OF_STATIONS)))

    def _add_single(self, record: Element, letter: str) -> None:
        directions = record.all_children("Directions") if letter == schema.DIRECTIONS else []
        if record.more or len(record.children) > len(directions):
            tag = record.more[0][0] if record.more else next(c.tag for c in record.children if c not in directions)
            self._file.fault(record.line, f"a measurement of type {letter} has a surplus <{tag}>; correct or remove it")
            return
        if letter == schema.DIRECTIONS and not self._has_total(record, len(directions), "Directions"):
            return
        kind = schema.KINDS[letter]
        direction_set = len(self._singles)
        self._singles.add(list(map(record.text, _OF_SINGLES)), next(self._order), kind, direction_set)
        for direction in directions:
            if not self._is_ignored(direction):
                direction.texts |= {"First": record.text("First"), "Second": direction.text("Target")}
                self._singles.add(list(map(direction.text, _OF_SINGLES)), next(self._order), kind, direction_set)

    def _add_cluster(self, record: Element, letter: str) -> None:
        member_tag, _ = schema.MEMBER_TAGS[letter]
        members = record.children
        firsts = record.all_texts("First")
        seconds = firsts if letter == schema.POSITIONS else record.all_texts("Second")
        if not (len(firsts) == len(seconds) == len(members) > 0 and all(each.tag == member_tag for each in members)):
            stations = "<First>" if letter == schema.POSITIONS else "<First>, <Second>"
            text = f"type {letter} needs one {stations} and one <{member_tag}> for each member; complete the record"
            self._file.fault(record.line, text)
        elif self._has_total(record, len(members), member_tag) and self._have_cross_blocks(members, letter):
            self._add_members(members, firsts, seconds)
            self._clusters.add(list(map(record.text, _OF_CLUSTERS)))

    def _add_members(self, members: list[Element], firsts: list[Text], seconds: list[Text]) -> None:
        for member, first, second in zip(members, firsts, seconds, strict=True):
            row = len(self._members)
            self._members.add([first, second, *map(member.text, _OF_MEMBERS)], next(self._order), len(self._clusters))
            for later, block in enumerate(member.children, row + 1):
                self._cross_blocks.add(list(map(block.text, schema.CROSS_TERMS)), row, later)

    def _has_total(self, record: Element, found: int, tag: str) -> bool:
        """One that is not stated is taken to be right."""
        written, line = record.text("Total")
        if written and written.lstrip("0") != str(found).lstrip("0"):
            text = f"<Total> is {shortened(written)}, but the record has {found} of <{tag}>; correct it, or add them"
            self._file.fault(line, text)
            return False
        return True

    def _have_cross_blocks(self, members: list[Element], letter: str) -> bool:
        member_tag, block_tag = schema.MEMBER_TAGS[letter]
        for place, member in enumerate(members, 1):
            needed = len(members) - place
            if len(member.children) != needed:
                text = f"<{member_tag}> has {len(member.children)} of <{block_tag}>, and needs {needed}"
                self._file.fault(member.line, f"{text}; give one for each later member", Code.BAD_COVARIANCE)
                return False
        return True

    def _is_ignored(self, element: Element) -> bool:
        written, line = element.text("Ignore")
        if written == schema.IGNORED:
            self._file.ignore(element.line)
        elif written:
            text = f"<Ignore>, '{shortened(written)}', is unclear; write * to ignore the record, or leave it empty"
            self._file.fault(line, text, Code.UNREADABLE_VALUE)
        return bool(written)
