"""Geoids in GeoTIFF, as PROJ distributes them: each image is a grid, whose first band is N."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from osnowa.core.codes import Code
from osnowa.formats.readers.geoids.grids import Grid, Lattice, without_deflections
from osnowa.formats.readers.geoids.sample import Bytes, damaged
from osnowa.formats.readers.geoids.tiff import Image, Tag, TiffError, UnsupportedTiffError, images_of
from osnowa.formats.readers.messages import error_at, shortened
from osnowa.geodesy.arrays import Floats, Ints

_OVERVIEW_OR_MASK = 0b101  # bits of an image's subfile type
_MODEL_KEY, _GEOGRAPHIC = 1024, 2
_RASTER_KEY, _PIXEL_IS_POINT = 1025, 2
_ANGULAR_UNIT_KEY, _DEGREES = 2054, (9102, 9122)
_GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
_METRES = ("metre", "meter", "metres", "meters", "m")

_ITEM = re.compile(r'<Item\s+name="(?P<name>[^"<>]*)"(?P<attributes>[^<>]*)>(?P<value>[^<]*)</Item>')
_LATER_BAND = re.compile(r'sample="[1-9]')


def geotiff_grids(name: str, data: Bytes) -> list[Grid]:
    with _reported(name):
        images = [image for image in images_of(data) if not image.integer(Tag.SUBFILE_TYPE, 0) & _OVERVIEW_OR_MASK]
        if not images:
            raise TiffError("it holds no image")
        # Later grids may leave out what the first has said.
        return [_grid(name, image, _metadata(images[0]) | _metadata(image)) for image in images]


@contextmanager
def _reported(name: str) -> Iterator[None]:
    try:
        yield
    except TiffError as error:
        raise damaged(name, str(error)) from None
    except UnsupportedTiffError as error:
        raise error_at(name, None, f"cannot be used as a geoid, as {error}", Code.BAD_LAYOUT) from None


def _grid(name: str, image: Image, metadata: dict[str, str]) -> Grid:
    _require_geoid_heights(metadata)
    lattice, starts_in_north = _lattice(image)
    scale = _number(metadata.get("SCALE", "1"))
    offset = _number(metadata.get("OFFSET", "0"))
    no_value = _number(image.text(Tag.NO_DATA) or "nan")
    if image.sample_type.kind == "f":
        with np.errstate(over="ignore"):
            no_value = float(image.sample_type.type(no_value))

    def nodes(rows: Ints, columns: Ints) -> Floats:
        with _reported(name):
            stored = image.pixels(lattice.rows - 1 - rows if starts_in_north else rows, columns)
        return without_deflections(np.where(stored == no_value, np.nan, stored * scale + offset))

    return Grid(lattice, nodes)


def _metadata(image: Image) -> dict[str, str]:
    """GDAL's items about the whole image and its first band."""
    items = _ITEM.finditer(image.text(Tag.METADATA))
    return {item["name"].upper(): item["value"].strip() for item in items if not _LATER_BAND.search(item["attributes"])}


def _require_geoid_heights(metadata: dict[str, str]) -> None:
    """Grids of datum shifts and of velocities come in the same format, and from the same places."""
    kind = metadata.get("TYPE", _GEOID_TYPE)
    if kind != _GEOID_TYPE:
        raise UnsupportedTiffError(f"it is a grid of the type {shortened(kind)}; give one of geoid heights")
    unit = metadata.get("UNITTYPE") or "metre"
    if unit.lower() not in _METRES:
        raise UnsupportedTiffError(f"its unit is '{shortened(unit)}'; convert it to metres")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise TiffError(f"'{shortened(text)}' in its metadata is not a number") from None


def _lattice(image: Image) -> tuple[Lattice, bool]:
    """The lattice, and whether the image's first row is its northernmost."""
    keys = _geo_keys(image)
    if keys.get(_MODEL_KEY, _GEOGRAPHIC) != _GEOGRAPHIC or keys.get(_ANGULAR_UNIT_KEY, _DEGREES[0]) not in _DEGREES:
        raise UnsupportedTiffError("its grid is not in degrees of latitude and longitude; convert it to them")
    west, first_latitude, eastwards, northwards = _placement(image)
    if keys.get(_RASTER_KEY) != _PIXEL_IS_POINT:  # the corner of a pixel is given, and its value is for its middle
        west += eastwards / 2
        first_latitude += northwards / 2

    rows = image.integer(Tag.HEIGHT)
    south = min(first_latitude, first_latitude + (rows - 1) * northwards)
    lattice = Lattice(south, west, abs(northwards), eastwards, rows, image.integer(Tag.WIDTH))
    if not lattice.is_on_earth:
        raise UnsupportedTiffError("it is no grid of latitudes and longitudes; convert it to one")
    return lattice, northwards < 0


def _geo_keys(image: Image) -> dict[int, int]:
    """After a header, each key has four numbers, of which the first is its id and the last its value."""
    numbers = image.tags[Tag.GEO_KEYS].tolist() if Tag.GEO_KEYS in image.tags else []
    return dict(zip(numbers[4::4], numbers[7::4], strict=False))


def _placement(image: Image) -> tuple[float, float, float, float]:
    """The longitude and latitude of the image's origin, and their steps from pixel to pixel."""
    tie, scale, matrix = (
        image.tags[tag].tolist() if tag in image.tags else []
        for tag in (Tag.TIE_POINT, Tag.PIXEL_SCALE, Tag.TRANSFORMATION)
    )
    if len(tie) == 6 and len(scale) == 3:
        column, row, _, longitude, latitude, _ = tie
        return longitude - column * scale[0], latitude + row * scale[1], scale[0], -scale[1]
    if len(matrix) == 16 and matrix[1] == matrix[4] == 0:
        return matrix[3], matrix[7], matrix[0], matrix[5]
    raise UnsupportedTiffError("it does not place its rows along parallels; give a GeoTIFF that does")
