"""Opening a geoid file. Its content tells its format; its name only says what a damaged one was meant to be."""

from pathlib import Path

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.geoids.geotiff import geotiff_grids
from osnowa.formats.readers.geoids.grids import GriddedGeoid
from osnowa.formats.readers.geoids.gtx import gtx_grids, is_gtx
from osnowa.formats.readers.geoids.listed import ListedGeoid, is_list
from osnowa.formats.readers.geoids.ntv2 import is_ntv2, ntv2_grids
from osnowa.formats.readers.geoids.sample import Bytes, Geoid, damaged
from osnowa.formats.readers.geoids.tiff import is_tiff
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.text import decode_roughly, read_text, unreadable

OPENING = 4096  # bytes: the title of a list and its first points, even in UTF-32

_GRID_FORMATS = ((is_ntv2, ntv2_grids), (is_tiff, geotiff_grids), (is_gtx, gtx_grids))
_GRID_SUFFIXES = (".gsb", ".gtx", ".tif", ".tiff")


def read_geoid(path: Path, encoding: str | None = None) -> Geoid:
    """The geoid in a grid or a list. `encoding` is that of a list. Raises InputError if the file is neither."""
    data = _mapped(path)
    for recognises, grids_of in _GRID_FORMATS:
        if recognises(data):
            return GriddedGeoid(path.name, grids_of(path.name, data))
    suffix = path.suffix.lower()
    if suffix == ".geo" or is_list(decode_roughly(data[:OPENING].tobytes())):
        return ListedGeoid(path.name, read_text(path, encoding).text)
    if suffix in _GRID_SUFFIXES:
        raise damaged(path.name, f"it does not begin as a {suffix} file does")
    text = "not a geoid file; give a grid in NTv2 (.gsb), GTX (.gtx) or GeoTIFF (.tif), or a list of points (.geo)"
    raise error_at(path.name, None, text, Code.BAD_LAYOUT)


def _mapped(path: Path) -> Bytes:
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such geoid file; check the path")
        if not path.stat().st_size:
            raise damaged(path.name, "it is empty")
        return np.asarray(np.memmap(path, dtype=np.uint8, mode="r"))
    except OSError as error:
        raise unreadable(path, error) from None
