"""What the reader and the writer of SINEX 2 must agree on."""

import calendar
import math
import re

HEADER = "%=SNX"
FOOTER = "%ENDSNX"

COMMENT = "FILE/COMMENT"
SITES = "SITE/ID"
EPOCHS = "SOLUTION/EPOCHS"
ESTIMATES = "SOLUTION/ESTIMATE"
MATRIX = "SOLUTION/MATRIX_ESTIMATE"

POSITION_TYPES = ("STAX", "STAY", "STAZ")
VELOCITY_TYPES = ("VELX", "VELY", "VELZ")

CODE_LENGTH = 4
DESCRIPTION = slice(21, 43)  # of a line of SITE/ID

# The format has no field for a frame or a long name, so comments that start with these words carry them.
FRAME_COMMENT = "Osnowa: the reference frame is"
NAMES_COMMENT = "Osnowa: each site's description is the name of its point."
LONG_NAME_COMMENT = "Osnowa: name of"  # then a code, and a piece of the name, with %XX for all but plain ASCII

# Metres. It holds a coordinate to a hundredth of what any survey sees, and still leaves the matrix an inverse.
HELD_SIGMA = 1e-6

TIME = re.compile(r"(\d\d|\d{4}):(\d{3}):(\d{5})", re.ASCII)
UNSTATED_TIME = "00:000:00000"
YEARS = range(1951, 2051)  # those that two digits stand for
DAY = 86_400  # seconds


def year_of(time: str) -> float | None:
    """YY:DDD:SSSSS as a decimal year, or None if it is not stated. Raises ValueError if it is no time."""
    found = TIME.fullmatch(time)
    if not found:
        raise ValueError(time)
    year, day, seconds = map(int, found.groups())
    if year == day == 0:
        return None
    if year < 100:
        year = YEARS.start + (year - YEARS.start) % 100
    if day > 366 or seconds > DAY:
        raise ValueError(time)
    # Some programs write the start of a year as its day 0.
    return year + (max(day - 1, 0) + seconds / DAY) / _days_in(year)


def time_of(epoch: float) -> str:
    """The inverse of `year_of`, to a second, for an epoch within YEARS."""
    year = math.floor(epoch)
    length = _days_in(year) * DAY
    day, seconds = divmod(min(round((epoch - year) * length), length - 1), DAY)
    return f"{year % 100:02}:{day + 1:03}:{seconds:05}"


def _days_in(year: int) -> int:
    return 365 + calendar.isleap(year)
