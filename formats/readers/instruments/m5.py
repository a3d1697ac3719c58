"""Zeiss and Trimble M5, from total stations and DiNi levels. Each record goes to the part that knows its kind."""

from osnowa.formats.readers.instruments.book import FieldBook, Instrument
from osnowa.formats.readers.instruments.m5_levels import LevelRecords
from osnowa.formats.readers.instruments.m5_records import START, UNIT_NAMES, DamagedRecordError, Record, cut
from osnowa.formats.readers.instruments.m5_stations import STATIONING, StationRecords
from osnowa.formats.readers.recognition import Source

_LINES_TO_RECOGNISE = 20  # a transfer program may put a heading first, and the first records may be damaged
_STRUCK_OUT = "#####"


def recognises(source: Source) -> bool:
    lines = source.head_text.lstrip().split("\n", _LINES_TO_RECOGNISE)[:_LINES_TO_RECOGNISE]
    return any(START.match(line) for line in lines)


def parse(lines: list[str]) -> FieldBook:
    return _Parser().parse(lines)


class _Parser:
    def __init__(self) -> None:
        self.book = FieldBook()
        self.stations = StationRecords(self.book)
        self.levels = LevelRecords(self.book)
        self.units: set[str] = set()

    def parse(self, lines: list[str]) -> FieldBook:
        for line, text in enumerate(lines, start=1):
            if not text.strip():
                continue
            plain = text.replace("\N{NO-BREAK SPACE}", " ")
            try:
                self.take(line, cut(plain))
            except DamagedRecordError as error:
                self.leave_damaged(line, plain, str(error))
        self.stations.finish_stationing()
        self.levels.levelling.finish()
        self.note_units()
        return self.book

    def take(self, line: int, record: Record) -> None:
        self.units.update(block.unit for block in record.blocks.values())
        if _STRUCK_OUT in record.text:
            self.book.leave_unused(line, "struck out on the instrument")
        elif record.kind == "TI":
            self.stations.take_information(line, record)
        elif record.kind.startswith("PI"):
            self.stations.take_point(line, record)
        elif record.kind == "TO":
            self.levels.take_text(line, record)
        elif record.kind.startswith("KD"):
            self.levels.take_values(line, record)
        else:
            self.book.leave_unused(line, f"a record of the unknown kind '{record.kind}'")
            self.levels.levelling.leave_set_up()

    def leave_damaged(self, line: int, text: str, fault: str) -> None:
        self.book.leave_damaged(line, fault)
        self.levels.levelling.leave_set_up()
        # What follows must not pass for sights from the station before.
        if STATIONING.search(text):
            self.stations.start_stationing(line)

    def note_units(self) -> None:
        names = sorted({UNIT_NAMES[unit] for unit in self.units & UNIT_NAMES.keys()})
        if names:
            self.book.understood.append(f"each value has its own unit: {'; '.join(names)}")
        self.book.in_degrees = bool(self.units & {"deg", "dms"})


M5 = Instrument(name="m5", description="Zeiss or Trimble M5", recognises=recognises, parse=parse)
