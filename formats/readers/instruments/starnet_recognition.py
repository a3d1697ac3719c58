"""Telling STAR*NET data from a list of points.

The format has no header, and its codes are the letters that people name points with: `C 500.0 200.0 10.0` is a line of
both. So a file counts only if its lines have the shapes that go with their codes, and a list could not be like it.
"""

import re

from osnowa.formats.readers.instruments.starnet_values import words_of
from osnowa.formats.readers.recognition import Source
from osnowa.formats.readers.xml_stream import root_tag

LINES_JUDGED = 200  # enough to outvote a few damaged ones, and quick for every file of a folder

_NAME = r"[^\s,;-]+"
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)"
_ANGLE = rf"(?:[+-]?\d+-\d+-[\d.]+|{_NUMBER})"
_REST = r"(?: \S+)*"

_OPTION = re.compile(r"\.(?:[23]D|(?:UNITS?|ORDER|DELTA) \w+.*)")
_OBSERVATION = re.compile(
    rf"""(?:
        [AM]\ (?!\d+-\d+-\d+\.){_NAME}-{_NAME}-{_NAME}\ {_ANGLE}
        | (?:B|D|V|DV|L)\ {_NAME}-{_NAME}\ [NS]?{_ANGLE}[EW]?
        | D[NM]\ {_NAME}\ {_ANGLE}
        | T\ {_NAME}\ {_ANGLE}\ {_NUMBER}
    )(?:\ \S+)*""",
    re.VERBOSE,
)
_POINT = re.compile(rf"(?:C \S+ {_NUMBER} {_NUMBER}|E \S+ {_NUMBER}){_REST}")
_OTHER = re.compile(rf"(?:\.[A-Z]+|DB|DE|TB|TE|SS|G[0-3]){_REST}")


def is_starnet(source: Source) -> bool:
    if root_tag(source.head_text) is not None:
        return False
    records = _opening_records(source.head_text)
    options = _matching(_OPTION, records)
    observations = _matching(_OBSERVATION, records)
    points = _matching(_POINT, records)
    shaped = {*options, *observations, *points, *_matching(_OTHER, records)}
    if 2 * sum(record in shaped for record in records) <= len(records):
        return False
    # A table would open with its headings.
    return bool(options) or (records[0] in shaped and _is_no_list(records, observations, points))


def _is_no_list(records: list[str], observations: list[str], points: list[str]) -> bool:
    has_marks = any("!" in record for record in points)
    has_joined_names = len(records) > 1 and any("-" in record.split()[1] for record in observations)
    has_blocks = bool(observations) and any(record.startswith(("DB ", "TB ")) for record in records)
    # A list would not call every point C.
    names = {record.split()[1] for record in points if record.startswith("C ")}
    has_only_coordinates = len(names) == len(records) > 1
    return has_marks or has_joined_names or has_blocks or has_only_coordinates


def _opening_records(text: str) -> list[str]:
    records: list[str] = []
    for line in text.rstrip("\x1a").upper().splitlines():
        if words := words_of(line):
            records.append(" ".join(words))
        if len(records) == LINES_JUDGED:
            break
    return records


def _matching(shape: re.Pattern[str], records: list[str]) -> list[str]:
    return [record for record in records if shape.fullmatch(record)]
