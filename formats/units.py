"""Units as multiples of a metre or a radian, and numbers and angles as people write them."""

import calendar
import math
import re
from datetime import date

MM = 1e-3
KM = 1000.0
PPM = 1e-6

GON = math.pi / 200
CC = GON / 10_000
DEGREE = math.pi / 180
ARC_SECOND = DEGREE / 3600

_DMS = re.compile(
    r"""
    (?P<sign> [+-]? ) \s*
    (?P<degrees> [0-9]+ ) \s* [-°º˚d:\s] \s*
    (?P<minutes> [0-9]+ (?:\.[0-9]*)? )
    (?:
        \s* [-'′’´m:\s] \s* (?P<seconds> [0-9]+\.?[0-9]* | \.[0-9]+ ) \s* (?: '' | ′′ | ’’ | ["″”s] )?
        |
        \s* ['′’´m]  # with no seconds, only this mark tells an angle from two numbers
    )
    """,
    re.VERBOSE,
)


def parse_number(text: str) -> float:
    """A finite decimal number. Raises ValueError, whose text completes a sentence about the number.

    Python's float would also take 'nan', 'inf', '1_0' and the digits of other scripts.
    """
    if not text.isascii():
        text = _with_plain_minus(text)
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or not text.isascii() or "_" in text:
        raise ValueError("is not a number")
    return number


def parse_dms(text: str) -> float | None:
    """Degrees, minutes and seconds in radians, or None if the text has another form. −0°30′ keeps its sign."""
    match = _DMS.fullmatch(_with_plain_minus(text))
    if match is None:
        return None
    sign, degrees, minutes, seconds = match.groups(default="0")
    return from_dms(sign == "-", float(degrees), float(minutes), float(seconds))


def from_dms(negative: bool, degrees: float, minutes: float, seconds: float) -> float:
    """The angle in radians. Raises ValueError if the minutes or the seconds are too many."""
    # Exactly 60 comes from programs that round the seconds without carrying.
    if minutes >= 60 or seconds > 60:
        raise ValueError("has more than 59 minutes or 60 seconds")
    angle = (degrees * 3600 + minutes * 60 + seconds) * ARC_SECOND
    return -angle if negative else angle


def format_dms(radians: float) -> str:
    """An angle such as 57°32′08.40″."""
    # Rounding comes first, so that 59.999″ carries into the minutes.
    hundredths = round(abs(radians) / ARC_SECOND * 100)
    all_minutes, hundredths_left = divmod(hundredths, 60 * 100)
    degrees, minutes = divmod(all_minutes, 60)
    sign = "-" if radians < 0 else ""
    return f"{sign}{degrees}°{minutes:02d}′{hundredths_left / 100:05.2f}″"


def year_of(day: date) -> float:
    """The decimal year at the day's first moment."""
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))


def _with_plain_minus(text: str) -> str:
    return text.strip().replace("−", "-")
