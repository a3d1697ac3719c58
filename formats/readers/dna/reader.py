"""Reading a network from DNA or DynaML."""

import re

from osnowa.core.codes import Code
from osnowa.core.collector import collector_paused
from osnowa.core.errors import InputError
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.dna.cells import DraftFile
from osnowa.formats.readers.dna.drafting import recorded_from
from osnowa.formats.readers.dna.dynaml.document import read_document
from osnowa.formats.readers.dna.fixed_width.lines import Lines
from osnowa.formats.readers.dna.fixed_width.measurements import read_measurements
from osnowa.formats.readers.dna.fixed_width.stations import counts_bytes, read_stations
from osnowa.formats.readers.dna.pairs import DNA_FORMAT, DYNAML_FORMAT, SUFFIXES, Holds, Part, files_of, format_of
from osnowa.formats.readers.dna.records import Measurements, Stations
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.recognition import Reader, Source
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.readers.text import TextFile, read_text
from osnowa.geodesy.network.draft import Draft

_NO_BREAK_SPACE = "\xa0"  # text that was copied from a web page has them
# Names end by column 62, and no description starts so soon.
_NAME_OUTSIDE_ASCII = re.compile(r"^(?!\*).{0,61}[^\x00-\x7f]", re.MULTILINE)


def read_pair(source: Source, options: ReadOptions) -> Recorded:
    """`source` is either file of a pair, their folder, or a combined file."""
    if options.control:
        raise InputError(f"{source.path.name}: its stations state what is held, so leave out --control")
    parts = files_of(source)
    draft = Draft()
    read = _read_dna if parts[0].format == DNA_FORMAT else _read_dynaml
    with collector_paused():
        stations, measurements = read(parts, draft, options)
        return recorded_from(draft, stations, measurements, options.aliases)


def _read_dna(parts: list[Part], draft: Draft, options: ReadOptions) -> tuple[Stations, Measurements]:
    lines = Lines(*_opened(parts[0], draft, options))
    if len(parts) == 1:
        raise _no_partner(parts[0])
    # One program wrote both files, and only the stations show how it counts the letters outside ASCII.
    lines.in_bytes = counts_bytes(lines)
    stations = read_stations(lines)
    return stations, read_measurements(Lines(*_opened(parts[1], draft, options), in_bytes=lines.in_bytes))


def _read_dynaml(parts: list[Part], draft: Draft, options: ReadOptions) -> tuple[Stations, Measurements]:
    documents = [read_document(*_opened(part, draft, options)) for part in parts]
    first, last = documents[0], documents[-1]
    if first is last:
        if parts[0].holds is not Holds.BOTH and not (first.has_stations and first.has_measurements):
            raise _no_partner(parts[0])
    elif first.has_measurements or last.has_stations:
        name = parts[0 if first.has_measurements else 1].source.path.name
        remedy = 'give it type="Combined File", or move the records to their own file'
        raise error_at(name, None, f"it holds records of the other file of its pair; {remedy}", Code.BAD_LAYOUT)
    return first.stations, last.measurements


def _opened(part: Part, draft: Draft, options: ReadOptions) -> tuple[DraftFile, str]:
    file = _text_of(part, options.encoding)
    for warning in file.warnings:
        draft.warn(warning)
    number = draft.add_file(file.name, file.checksum)
    syntax = "DNA" if part.format == DNA_FORMAT else "DynaML"
    draft.understand(number, f"It is read as a {part.holds.value} file of {syntax}.")
    return DraftFile(draft, number), file.text.replace(_NO_BREAK_SPACE, " ")


def _text_of(part: Part, encoding: str | None) -> TextFile:
    """A code page that cannot be told does no harm if only the comments and descriptions of DNA need it."""
    try:
        return read_text(part.source.path, encoding)
    except InputError:
        if encoding or part.format != DNA_FORMAT:
            raise
        file = read_text(part.source.path, "latin-1")
        if _NAME_OUTSIDE_ASCII.search(file.text):
            raise
        return file


def _no_partner(part: Part) -> InputError:
    missing = Holds.MEASUREMENTS if part.holds is Holds.STATIONS else Holds.STATIONS
    text = f"this {part.holds.value} file has no {missing.value} file beside it; put both in one folder"
    return error_at(part.source.path.name, None, text, Code.BAD_INPUT)


DNA = Reader(
    name=DNA_FORMAT,
    description="DNA (.stn and .msr)",
    recognises=lambda source: format_of(source) == DNA_FORMAT,
    read=read_pair,
    suffixes=tuple(SUFFIXES),
)
DYNAML = Reader(
    name=DYNAML_FORMAT,
    description="DynaML",
    recognises=lambda source: format_of(source) == DYNAML_FORMAT,
    read=read_pair,
    suffixes=(".dynaml",),
)
