"""The parameters that several routes share."""

import math
from datetime import datetime
from typing import Annotated, Literal

from fastapi import Path, Query

from osnowa.core.errors import InputError
from osnowa.core.moments import moment_of
from osnowa.jobs.queue.options import LARGEST_ID

PAGE = 1000  # rows of a list, unless more or fewer are asked for
LARGEST_PAGE = 10_000  # rows; they take a fifth of a second
DEFAULT_REGISTER = "default"
LARGEST_COORDINATE = 1e9  # far beyond any on Earth, and far from an overflow

Limit = Annotated[int, Query(ge=1, le=LARGEST_PAGE, description="Rows of a page. The Link header leads to the next.")]
Offset = Annotated[int, Query(ge=0, le=LARGEST_ID, description="Rows to pass over.")]
RegisterName = Annotated[str, Query(description="The register of coordinates.")]
Reference = Annotated[str, Path(description="NAME for the latest result, NAME@N, or NAME@current.")]
JobId = Annotated[int, Path(ge=0)]
AsOf = Annotated[str | None, Query(description="ISO 8601, in UTC unless it has an offset. A date means its end.")]
Points = Annotated[list[str], Query(description="Repeat it for each point.")]
Names = Annotated[list[str] | None, Query(description="Repeatable.")]
# Only a code, since PROJ would open any file that a definition names.
System = Annotated[
    str | None, Query(pattern=r"^[A-Za-z]{3,4}:[0-9]{1,6}$", description="List in this system, as in EPSG:2180.")
]
Epoch = Annotated[str | None, Query(description="With `crs` in a dynamic frame: the date or decimal year to list at.")]

PointsFormat = Literal["gkf", "snx", "csv"]
ResultFormat = Literal["html", "csv", "xlsx", "geojson", "gpkg", "dxf", "svg", "gkf", "snx"]


def moment_or_now(text: str | None) -> datetime | None:
    return moment_of(text) if text else None


def numbers_in(text: str | None, name: str, counts: tuple[int, ...]) -> list[float] | None:
    """Separated by commas. Raises InputError unless they are as many as one of the `counts`."""
    if not text:
        return None
    try:
        numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if len(numbers) not in counts or not all(abs(number) < LARGEST_COORDINATE for number in numbers):
        raise InputError(f"{name} is {counts[0]} numbers with commas between them and decimal points, not '{text}'")
    return numbers
