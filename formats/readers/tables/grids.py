"""What a workbook's sheet holds, whatever the format: its cells as text, and which of them are merged."""

import re
from typing import NamedTuple

import numpy as np

from osnowa.formats.readers.tables.notation import StoredNumber
from osnowa.formats.readers.tables.sheets import SPOILT, Merge, Row
from osnowa.formats.readers.text import normalised

MOST_ROWS = 1_048_576  # the formats' own limit

DATE = f"{SPOILT}a date or time"

_FIXED_DIGITS = re.compile(r"(?P<whole>0+)(?:\.(?P<fraction>0+))?")  # a number format such as 0000 or 0.00


class Grid(NamedTuple):
    rows: list[Row]  # those that are filled
    merges: list[Merge]


def cell_text(value: object, number_format: str = "") -> str:
    if isinstance(value, str | bool):
        return normalised(str(value)).strip()
    if isinstance(value, int | float):
        return StoredNumber(_number_text(float(value), number_format))
    return DATE


def _number_text(number: float, number_format: str) -> str:
    """All its digits, and the zeros that its format shows, so that names such as 0012 and 1.10 survive."""
    whole, _, fraction = np.format_float_positional(number, trim="-").partition(".")
    if shown := _FIXED_DIGITS.fullmatch(number_format):
        whole = whole.zfill(len(shown["whole"]))
        fraction = fraction.ljust(len(shown["fraction"] or ""), "0")
    return f"{whole}.{fraction}" if fraction else whole
