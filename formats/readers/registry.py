"""The formats that networks are read from.

To add one, write a module or folder that defines a `Reader`, and list it here. Its `read` fills a `Draft` and ends with
`completion.finished`, which applies the options and the checks that all formats share.
"""

from pathlib import Path

from osnowa.formats.readers.gama.reader import GAMA
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.tables.reader import TABLES, WORKBOOK

READERS = (GAMA, WORKBOOK, TABLES)


def source_at(path: Path) -> Source:
    return Source(path, READERS)
