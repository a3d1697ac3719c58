"""Units as multiples of a metre or a radian, and numbers and angles as people write them."""

import math
import re

MM = 1e-3
GON = math.pi / 200
CC = GON / 10_000
DEGREE = math.pi / 180
ARC_SECOND = DEGREE / 3600

_DMS = re.compile(
    r"""([+-]?)\s*([0-9]+) \s*(?:[-°º˚d:\s])\s* ([0-9]+(?:\.[0-9]*)?)
        (?: \s*(?:[-'′’´m:\s])\s* ([0-9]+\.?[0-9]*|\.[0-9]+) \s*(?:''|′′|’’|["″”s])? | \s*['′’´m] )""",
    re.VERBOSE,
)


def parse_number(text: str) -> float:
    """A finite decimal number. Python's float would also take 'nan', 'inf' and '1_0'."""
    try:
        number = float(text if text.isascii() else (text := text.strip().replace("−", "-")))
    except ValueError:
        number = math.nan
    if not (math.isfinite(number) and text.isascii()) or "_" in text:
        raise ValueError("is not a number")
    return number


def parse_dms(text: str) -> float | None:
    """Degrees, minutes and seconds in radians, or None if the text has another form. −0°30′ keeps its sign."""
    if not (match := _DMS.fullmatch(text.strip().replace("−", "-"))):
        return None
    sign, degrees, minutes, seconds = match.groups("0")
    return from_dms(sign == "-", float(degrees), float(minutes), float(seconds))


def from_dms(negative: bool, degrees: float, minutes: float, seconds: float) -> float:
    # Exactly 60 comes from programs that round the seconds without carrying.
    if minutes >= 60 or seconds > 60:
        raise ValueError("has more than 59 minutes or 60 seconds")
    return (-1 if negative else 1) * (degrees * 3600 + minutes * 60 + seconds) * ARC_SECOND


def format_dms(radians: float, decimals: int = 2, marks: tuple[str, str, str] = ("°", "′", "″")) -> str:
    ticks = round(abs(radians) / ARC_SECOND * 10**decimals)
    minutes, seconds = divmod(ticks, 60 * 10**decimals)
    whole = f"{'-' * (radians < 0)}{minutes // 60}{marks[0]}{minutes % 60:02d}{marks[1]}"
    return f"{whole}{seconds / 10**decimals:0{decimals + 3}.{decimals}f}{marks[2]}"
