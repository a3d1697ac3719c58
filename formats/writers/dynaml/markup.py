"""How DynaML spells elements, angles and dates."""

import math
from collections.abc import Iterable
from datetime import date
from xml.sax.saxutils import escape

from osnowa.formats.dna_schema import PACKED_DECIMALS
from osnowa.formats.units import ARC_SECOND

_SECOND_DECIMALS = PACKED_DECIMALS - 4


def leaves(tags: Iterable[str], values: Iterable[object]) -> list[str]:
    """A line for each. Numbers keep all their digits, and NaN is an empty element."""
    return [f"<{tag}>{_text(value)}</{tag}>" for tag, value in zip(tags, values, strict=True)]


def element(tag: str, lines: Iterable[str]) -> list[str]:
    return [f"<{tag}>", *(f"  {line}" for line in lines), f"</{tag}>"]


def packed(radians: float) -> str:
    """DDD.MMSSss, or nothing for NaN. Rounding comes first, so that it carries into the minutes."""
    if math.isnan(radians):
        return ""
    a_second = 10**_SECOND_DECIMALS
    all_minutes, seconds = divmod(round(abs(radians) / ARC_SECOND * a_second), 60 * a_second)
    degrees, minutes = divmod(all_minutes, 60)
    return f"{'-' if radians < 0 else ''}{degrees}.{minutes:02d}{seconds:0{_SECOND_DECIMALS + 2}d}"


def date_of(epoch: float) -> str:
    """The day that starts nearest to a decimal year."""
    year = math.floor(epoch)
    start, end = date(year, 1, 1).toordinal(), date(year + 1, 1, 1).toordinal()
    return f"{date.fromordinal(start + round((epoch - year) * (end - start))):%d.%m.%Y}"


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return escape(str(value))
