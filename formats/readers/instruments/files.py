"""From the bytes of an instrument's file to its field book."""

import re
from dataclasses import dataclass
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.readers.instruments.book import FieldBook, Instrument, UnreadableError
from osnowa.formats.readers.messages import error_at, finding_at
from osnowa.formats.readers.text import decode, read_bytes
from osnowa.geodesy.network.network import SourceFile

# What a serial transfer leaves: STX, Ctrl-Z, and ETX with the checksum after it.
_TRANSFER_CODES = re.compile("[\x02\x1a]|\x03[^\n]*")

# It has a letter for every byte, so columns stay in place whatever a note was written in.
_LAST_RESORT = "latin-1"


@dataclass(frozen=True)
class InstrumentFile:
    file: SourceFile
    instrument: Instrument
    book: FieldBook
    warnings: list[Finding]


def read_instrument_file(path: Path, name: str, instrument: Instrument, encoding: str | None) -> InstrumentFile:
    """`name` is the file's in messages. Raises InputError if nothing of it can be read."""
    data, checksum = read_bytes(path)
    text, doubts = _decoded(data, name, encoding)
    try:
        book = instrument.parse(_lines(text))
    except UnreadableError as error:
        raise error_at(name, error.line, str(error), Code.BAD_LAYOUT) from None
    # The code page of notes does not matter, but that of names does.
    warnings = doubts if doubts and not all(map(str.isascii, _names(book))) else []
    return InstrumentFile(SourceFile(name, checksum), instrument, book, warnings)


def _decoded(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Finding]]:
    """Notes come in any code page, and a transfer may pad the file with zeros. Neither stops the reading."""
    try:
        return decode(data, name, encoding)
    except InputError:
        if encoding:
            raise
    text, _ = decode(data.replace(b"\0", b""), name, _LAST_RESORT)
    doubt = "its code page is unclear, so letters in names may be wrong; give one, as in --encoding cp1250."
    return text, [finding_at(name, None, doubt, Code.GUESSED_ENCODING)]


def _lines(text: str) -> list[str]:
    if any(code in text for code in "\x02\x03\x1a"):
        text = _TRANSFER_CODES.sub("", text)
    return text.removesuffix("\n").split("\n")


def _names(book: FieldBook) -> set[str]:
    names = {point.name for point in book.points}
    for set_up in book.set_ups:
        names.add(set_up.station or "")
        names.update(pointing.target for pointing in set_up.pointings)
    for line in book.levelled_lines:
        names.update(name for rise in line for name in (rise.start, rise.end))
    names.update(name for stated in book.stated for name in (stated.station, stated.target))
    return names
