"""The formats that networks are read from.

To add one, write a module or folder that defines a `Reader`, and list it here. Its `read` fills a `Draft`, and
`completion.finished` then applies the options and the checks that all formats share. An instrument's format takes less:
see instruments/registry.py.
"""

from pathlib import Path

from osnowa.formats.readers.dna.pairs import format_of
from osnowa.formats.readers.dna.reader import DNA, DYNAML
from osnowa.formats.readers.gama.reader import GAMA
from osnowa.formats.readers.instruments.registry import INSTRUMENTS
from osnowa.formats.readers.recognition import Reader, Source
from osnowa.formats.readers.sinex.reader import SINEX
from osnowa.formats.readers.survey import read_survey
from osnowa.formats.readers.tables.naming import TEXT_FORMAT, TEXT_SUFFIXES, WORKBOOK_FORMAT, WORKBOOK_SUFFIXES
from osnowa.formats.readers.tables.workbooks import is_workbook

WORKBOOK = Reader(
    name=WORKBOOK_FORMAT,
    description="a workbook (.xlsx, .ods or .xls)",
    recognises=is_workbook,
    read=read_survey,
    suffixes=WORKBOOK_SUFFIXES,
)

# Nearly any text could pass for a list of points, so a text table is known by its suffix alone, and gives way to every
# format that recognises its content.
TABLES = Reader(
    name=TEXT_FORMAT,
    description="a folder of tables",
    recognises=lambda source: source.is_folder and format_of(source) is None,
    read=read_survey,
    suffixes=TEXT_SUFFIXES,
)

# These have no suffixes: .raw, .dat and .txt each hide several formats.
_OF_INSTRUMENTS = [
    Reader(name=each.name, description=each.description, recognises=each.recognises, read=read_survey)
    for each in INSTRUMENTS
]

READERS = (GAMA, DNA, DYNAML, SINEX, *_OF_INSTRUMENTS, WORKBOOK, TABLES)


def source_at(path: Path) -> Source:
    return Source(path, READERS)
