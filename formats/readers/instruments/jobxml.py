"""Trimble JobXML: records in the order of time, which refer to one another by their IDs.

Values are in metres and decimal degrees, whatever the screen showed. Alone among the formats, it holds distances
without their corrections:

    S = EDMDistance · (1 + PPM · 10⁻⁶) + PrismConstant
"""

from math import isnan, nan

from osnowa.formats.readers.instruments.book import FieldBook, Instrument
from osnowa.formats.readers.instruments.jobxml_records import Record, read_document
from osnowa.formats.readers.instruments.record_fields import (
    CUT_OFF,
    DECIMAL_DEGREES,
    METRES,
    DamagedRecordError,
    number,
    point_name,
)
from osnowa.formats.readers.instruments.total_station import TotalStation
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.xml_stream import root_tag
from osnowa.formats.units import PPM

_LINKED = frozenset({"StationRecord", "TargetRecord", "AtmosphereRecord", "BackBearingRecord"})
_INDIRECT_METHODS = ("Offset", "CircularObject", "RemoteObject")  # parts of their names
_TRUE = ("true", "1")
_FALSE = ("false", "0")


class _Parser:
    def __init__(self, records: list[Record]) -> None:
        self._records = records
        self._job = TotalStation()
        # A reference finds the latest copy above it, or else the first below it.
        self._linked = {(record.kind, record.id): record for record in reversed(records) if record.kind in _LINKED}
        self._latest: dict[str, Record] = {}
        self._last_copies = {_identity(record): record for record in records if record.kind == "PointRecord"}
        self._station_id: str | None = None
        self._back_bearing_id = ""
        self._with_coordinates: set[str] = set()
        self._warned_lines: set[int] = set()

    def parse(self) -> FieldBook:
        job = self._job
        job.use_units(METRES, DECIMAL_DEGREES)
        job.book.understood.append("prism constants and atmospheric ppm are added to the recorded distances")
        for record in self._records:
            try:
                self._read_record(record)
            except DamagedRecordError as damage:
                job.book.leave_damaged(record.line, str(damage))
        return job.finished_book()

    def _read_record(self, record: Record) -> None:
        if record.kind in _LINKED:
            self._linked[record.kind, record.id] = record
            self._latest[record.kind] = record
        elif record.kind == "PointRecord":
            self._read_point_record(record)
        elif record.kind == "Point" and record.text("Name") not in self._with_coordinates:
            self._read_coordinates(record)
        elif record.kind == "CorrectionsRecord" and record.text("GridOrientation") not in ("", "IncreasingNorthEast"):
            self._job.warn(record.line, "the job's axes do not point north and east; check the signs of coordinates")

    def _read_point_record(self, record: Record) -> None:
        book = self._job.book
        method = shortened(record.text("Method"))
        if record.id and self._last_copies[_identity(record)] is not record:
            book.leave_unused(record.line, "the record is repeated below")
        elif record.text("Deleted").lower() in _TRUE:
            book.leave_unused(record.line, "it was deleted in the field")
        elif "MTA" in record.values:
            book.leave_unused(record.line, "it is a mean that the controller computed")
        elif "Circle" in record.values and any(part in method for part in _INDIRECT_METHODS):
            book.leave_unused(record.line, f"by the method {method}, the sight did not run to the point itself")
        elif "Circle" in record.values:
            self._read_sight(record)
        elif "Grid" in record.values:
            self._read_coordinates(record)
        else:
            book.leave_unused(record.line, f"it has no circle readings and no grid coordinates (method '{method}')")

    def _read_coordinates(self, record: Record) -> None:
        name = point_name(record.text("Name"), "point")
        coordinates = [record.text(f"Grid/{axis}") for axis in ("North", "East", "Elevation")]
        self._job.record_point(record.line, name, *coordinates)
        if any(coordinates):
            self._with_coordinates.add(name)

    def _read_sight(self, record: Record) -> None:
        job = self._job
        name = point_name(record.text("Name"), "target")
        station = self._referred(record, "Station")
        target = self._referred(record, "Target")
        direction = job.angles.read(record.text("Circle/HorizontalCircle"), "horizontal reading")
        zenith = job.angles.read(record.text("Circle/VerticalCircle"), "zenith angle")
        slope = number(record.text("Circle/EDMDistance"), "distance")
        has_distance = slope > 0
        if has_distance:
            slope = slope * (1 + self._ppm(station) * PPM) + _value(target, "PrismConstant")
        job.instrument_height = self._height(station, "TheodoliteHeight", has_distance)
        job.target_height = self._height(target, "TargetHeight", has_distance)
        self._set_up_for(record, station)
        job.sight(record.line, name, direction, zenith, slope, second_face=record.text("Circle/Face") == "Face2")

    def _referred(self, record: Record, subject: str) -> Record | None:
        """The record that this one names by its ID or, if it names none, the latest of the kind."""
        kind = f"{subject}Record"
        wanted = record.text(f"{subject}ID")
        if not wanted:
            return self._latest.get(kind)
        if (kind, wanted) not in self._linked:
            raise DamagedRecordError(f"its {kind} '{shortened(wanted)}' is not in the file")
        return self._linked[kind, wanted]

    def _ppm(self, station: Record | None) -> float:
        atmosphere = self._referred(station, "Atmosphere") if station else None
        if atmosphere is None or atmosphere.text("ApplyPPMToRawDistances").lower() in _FALSE:
            return 0.0
        return _value(atmosphere, "PPM")

    def _height(self, record: Record | None, tag: str, has_distance: bool) -> float:
        """A sight with no distance is mostly to a far mark, whose height nobody needs."""
        if record and not record.text(tag) and has_distance and record.line not in self._warned_lines:
            self._warned_lines.add(record.line)
            self._job.warn(record.line, f"the {tag} is empty, and is taken as zero; fill it in if heights matter")
        return _value(record, tag)

    def _set_up_for(self, sight: Record, station: Record | None) -> None:
        """A new station or a new backsight gives the circle a new orientation."""
        job = self._job
        if station is None:
            return
        if station.id != self._station_id or (station.text("StationName") or None) != job.station:
            job.occupy(station.line, station.text("StationName") or None)
            self._station_id = station.id
            self._back_bearing_id = ""
        back_bearing = self._linked.get(("BackBearingRecord", sight.text("BackBearingID")))
        if back_bearing and back_bearing.id != self._back_bearing_id:
            is_first = not self._back_bearing_id
            self._back_bearing_id = back_bearing.id
            if is_first and job.book.set_ups[-1].pointings:
                return  # the sights so far are those that it was computed from
            job.orient(back_bearing.line, back_bearing.text("BackSight"), back_bearing.text("Face1HorizontalCircle"))


def _identity(record: Record) -> tuple[str, str]:
    return record.id, record.text("Name")


def _value(record: Record | None, tag: str) -> float:
    """Zero if it is missing."""
    value = number(record.text(tag), f"{tag} of line {record.line},") if record else nan
    return 0.0 if isnan(value) else value


def _parse(lines: list[str]) -> FieldBook:
    document = read_document(lines)
    book = _Parser(document.records).parse()
    if document.cut_off_at is not None:
        book.leave_damaged(document.cut_off_at, CUT_OFF)
    return book


JOBXML = Instrument(
    name="jobxml",
    description="Trimble JobXML",
    recognises=lambda source: root_tag(source.head_text) == "JOBFile",
    parse=_parse,
)
