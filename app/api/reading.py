"""Showing how a source is understood."""

import os

from osnowa.formats.documents.reading import ReadingDocument, reading_document
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.sources import inspect_network


def read(path: str | os.PathLike[str], options: ReadOptions | None = None) -> ReadingDocument:
    """What a file or folder records, what of it is not used, and how it is understood. Nothing is stored.

    Unlike `read_network`, it needs neither deviations nor a datum. Raises InputError for what cannot be read at all.
    """
    return reading_document(inspect_network(path, options))
