"""What one heading says: a column, its units, and which face or run it holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from osnowa.core.errors import InputError
from osnowa.formats.readers.tables import vocabulary
from osnowa.formats.readers.tables.vocabulary import (
    BETWEEN_UNITS,
    ELEVATION_ANGLE,
    FACES,
    FILLER_WORDS,
    SIGMA_WORDS,
    STAFF_READINGS,
    UNITS,
    VALUE_COLUMNS,
    VARIANTS,
    Variant,
    fold,
    words,
)

LONGEST_HEADING = 200  # characters; a longer cell is prose, and its rest is not searched for units

IGNORE = "ignore"
"""The meaning with which --column leaves a column out."""

_FACE_WORDS = ("face", "polozenie", "pol", "kolo")
_WITH_VARIANTS = {*VALUE_COLUMNS, *STAFF_READINGS}

StatedMeanings = Mapping[str, str]
"""From --column: each meaning, by its heading as `name_key` gives it."""


class Match(IntEnum):
    """How surely a heading names its column. Of two for one column, the surer is taken."""

    EVERYDAY = 0
    SYNONYM = 1
    OWN_NAME = 2
    STATED = 3


@dataclass(frozen=True)
class Heading:
    title: str  # as it is written
    column: str | None  # None for a column that means nothing here
    units: tuple[str, ...] = ()
    unknown_unit: str | None = None
    variant: Variant = Variant.ONLY
    match: Match = Match.SYNONYM
    left_because: str | None = None  # for a column that is understood, and not used

    @property
    def key(self) -> str:
        """What `Cells` calls the column, as in 'direction II'."""
        return f"{self.column} {self.variant}".strip()

    @property
    def name(self) -> str:
        """The title as `fold` gives it, without its units or what else is in brackets."""
        name_words = words(_split_at_bracket(self.title)[0])
        while len(name_words) > 1 and name_words[-1] in UNITS:
            name_words.pop()
        return "".join(name_words)

    @property
    def is_stated(self) -> bool:
        return self.match is Match.STATED


@dataclass(frozen=True, eq=False)
class Words:
    """The words for the columns of one kind of table."""

    plain: Mapping[str, str]
    everyday: Mapping[str, str]

    def find(self, name_words: Sequence[str]) -> str | None:
        """In either order, as 'Distance, slope' is 'Slope distance'."""
        for name in ("".join(name_words), "".join(reversed(name_words))):
            if column := self.plain.get(name) or self.everyday.get(name):
                return column
        return None


POINT_WORDS = Words(vocabulary.POINT_COLUMNS, vocabulary.EVERYDAY_POINT_COLUMNS)
OBSERVATION_WORDS = Words(vocabulary.OBSERVATION_COLUMNS, vocabulary.EVERYDAY_OBSERVATION_COLUMNS)
LEVEL_BOOK_WORDS = Words(vocabulary.LEVEL_BOOK_COLUMNS, vocabulary.EVERYDAY_LEVEL_BOOK_COLUMNS)
_ALL_WORDS = (POINT_WORDS, OBSERVATION_WORDS, LEVEL_BOOK_WORDS)


class _Meaning(NamedTuple):
    column: str
    variant: Variant = Variant.ONLY


def sigma_column(value_column: str) -> str:
    """The column for the deviations of one column of values."""
    return f"{value_column}-sigma"


@lru_cache(maxsize=4096)
def parse_heading(title: str, known: Words) -> Heading:
    """'Sigma [mm]', 'sigma_mm' and 'value (m/gon)' are a column with units."""
    name, bracketed = _split_at_bracket(title)
    name_words = words(name)
    unit_words = words(bracketed)
    while len(name_words) > 1 and name_words[-1] in UNITS and "".join(name_words) not in known.plain:
        unit_words.insert(0, name_words.pop())
    units = tuple(UNITS[word] for word in unit_words if word in UNITS)
    other_words = [word for word in unit_words if word not in UNITS and word not in BETWEEN_UNITS]

    if other_words and (meaning := _everyday_meaning(name_words + other_words, known)):  # as in 'Distance (slope)'
        return Heading(title, meaning.column, units, variant=meaning.variant, match=Match.EVERYDAY)
    heading = Heading(title, known.plain.get("".join(name_words)), units, next(iter(other_words), None))
    if heading.column:
        return replace(heading, match=Match.OWN_NAME) if fold(title) == fold(heading.column) else heading
    if meaning := _everyday_meaning(name_words, known):
        return replace(heading, column=meaning.column, variant=meaning.variant, match=Match.EVERYDAY)
    return heading


def stated_meanings(pairs: Sequence[str]) -> StatedMeanings:
    """From the values of --column. Raises InputError for one that is malformed, or whose meaning is unknown."""
    meanings = {}
    for pair in pairs:
        title, _, meaning = map(str.strip, pair.rpartition("="))
        if not title or not meaning:
            raise InputError(f"--column {pair}: write HEADING=MEANING, as in --column Tape=distance")
        if fold(meaning) != IGNORE and not any(parse_heading(meaning, known).column for known in _ALL_WORDS):
            listed = vocabulary.meanings_of({**POINT_WORDS.plain, **OBSERVATION_WORDS.plain})
            raise InputError(f"--column {pair}: unknown meaning '{meaning}'; use {IGNORE}, or one of {listed}")
        meanings[name_key(title)] = meaning
    return meanings


def name_key(title: str) -> str:
    """Headings that differ only in case, spaces and signs are one. One with no Latin letters is taken as it is."""
    return fold(title) if title.isascii() and fold(title) else "".join(title.casefold().split())


def stated_keys(title: str) -> tuple[str, str]:
    """Under which --column may name a heading: whole, or without its unit."""
    return name_key(title), name_key(_split_at_bracket(title)[0])


def read_heading(title: str, known: Words, stated: StatedMeanings) -> Heading:
    """The heading as --column has it, or else as its words have it."""
    written = parse_heading(title, known)
    meaning = next((stated[key] for key in stated_keys(title) if key in stated), None) if stated else None
    if meaning is None:
        return written
    if fold(meaning) == IGNORE:
        return Heading(title, None, match=Match.STATED, left_because="--column leaves it out")
    heading = replace(parse_heading(meaning, known), title=title, match=Match.STATED)
    if heading.column and fold(meaning).startswith(fold(ELEVATION_ANGLE)):
        heading = replace(heading, column=ELEVATION_ANGLE)
    if heading.units or heading.unknown_unit:
        return heading
    return replace(heading, units=written.units, unknown_unit=written.unknown_unit)


def _split_at_bracket(title: str) -> tuple[str, str]:
    name, *bracketed = re.split(r"[(\[]", title[:LONGEST_HEADING], maxsplit=1)
    return name, "".join(bracketed)


def _everyday_meaning(name_words: list[str], known: Words) -> _Meaning | None:
    """By the words as they are; without those that add nothing; as one face or run; or as a type's deviations."""
    telling = [word for word in name_words if word not in FILLER_WORDS]
    if column := known.find(name_words) or known.find(telling) or _named_by_fillers(name_words, telling, known):
        return _Meaning(column)
    return _one_face(telling, known) or _one_variant(telling, known) or _deviations(telling, known)


def _named_by_fillers(name_words: list[str], telling: list[str], known: Words) -> str | None:
    """'Point no.' and 'Nr pkt' head the names, and 'Circle reading' the directions."""
    if telling or not name_words:
        return None
    if "circle" in name_words and "reading" in name_words:
        return known.find(["direction"])
    return "id" if all(known.find([word]) == "id" or word == "punktu" for word in name_words) else None


def _one_face(telling: list[str], known: Words) -> _Meaning | None:
    """As in 'Zenith, face left'. With no other word, the readings are directions."""
    for position, (word, following) in enumerate(pairwise(telling)):
        for face_word, side in ((word, following), (following, word)):
            if face_word in _FACE_WORDS and side in FACES:
                column = known.find(telling[:position] + telling[position + 2 :] or ["direction"])
                return _Meaning(column, FACES[side]) if column in VALUE_COLUMNS else None
    return None


def _one_variant(telling: list[str], known: Words) -> _Meaning | None:
    """As in 'Kierunek II', 'dH back' and 'Mean direction'."""
    for length in (2, 1):  # 'w przód' is two words
        for variant_words, others in ((telling[-length:], telling[:-length]), (telling[:length], telling[length:])):
            variant = VARIANTS.get("".join(variant_words))
            column = known.find(others)
            if variant and column in _WITH_VARIANTS:
                return _Meaning(column, variant)
    return None


def _deviations(telling: list[str], known: Words) -> _Meaning | None:
    """As in 'Sigma Hz' and 'Distance std dev'."""
    for length in (2, 1):
        for sigma_words, others in ((telling[:length], telling[length:]), (telling[-length:], telling[:-length])):
            column = known.find(others)
            if "".join(sigma_words) in SIGMA_WORDS and column in VALUE_COLUMNS:
                return _Meaning(sigma_column(column))
    return None
