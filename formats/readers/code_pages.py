"""Guessing the code page of text that is not Unicode.

Statistical detectors need more text than a list of point names has. So each code page is tried with the alphabets
written in it, and wins if one alphabet explains every letter.
"""

import re
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Place
from osnowa.formats.readers.messages import error_at


class Alphabet(NamedTuple):
    code_page: str
    letters: str  # those outside ASCII, in lower case


# Where several explain a file, the first wins.
_ALPHABETS = (
    Alphabet("cp1250", "ąćęłńóśźż"),  # Polish
    Alphabet("cp1252", "äöüßé"),  # German
    Alphabet("cp1252", "àâæçéèêëîïôœùûüÿ"),  # French
    Alphabet("cp1252", "áéíñóúü"),  # Spanish
    Alphabet("cp1252", "ãõáâàçéêíóôú"),  # Portuguese
    Alphabet("cp1252", "æøåäöé"),  # Danish, Norwegian and Swedish
    Alphabet("cp1252", "àèéìòù"),  # Italian
    Alphabet("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),  # Czech and Slovak
    Alphabet("cp1250", "áéíóöőúüű"),  # Hungarian
    Alphabet("cp1250", "ăâîşţ"),  # Romanian
    Alphabet("cp1250", "čćđšž"),  # Croatian and Slovene
    Alphabet("iso8859-2", "ąćęłńóśźż"),  # Polish
)
_SIGNS = set("°´’‘“”„–—…€§\xa0×µ²«»·")

# The mean length of a run of bytes outside ASCII. Accented letters mostly stand alone, so Latin text stays near 1.
# One Chinese character already makes a run of 2, and a Cyrillic word a longer one.
LONGEST_LATIN_RUN = 1.8


def guess_code_page(data: bytes, name: str) -> tuple[str, list[Finding]]:
    """The code page, and a warning if another is possible. Raises InputError if none is likely."""
    special = bytes(sorted(set(data) - set(range(128))))
    code_page_of_reading: dict[str, str] = {}
    for alphabet in _ALPHABETS:
        reading = special.decode(alphabet.code_page, "replace")
        if _explains(alphabet.letters, reading):
            code_page_of_reading.setdefault(reading, alphabet.code_page)
    if not code_page_of_reading:
        return _guess_from_mixed_languages(data, special, name)

    letters, *rivals = code_page_of_reading
    code_page = code_page_of_reading[letters]
    if not rivals:
        return code_page, []
    remedy = f"if they should be {rivals[0]}, give --encoding {code_page_of_reading[rivals[0]]}"
    return code_page, [_doubt(name, code_page, letters, remedy)]


def line_of_byte(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1


def _guess_from_mixed_languages(data: bytes, special: bytes, name: str) -> tuple[str, list[Finding]]:
    """A code page whose alphabets together explain the letters, provided that the text looks Latin at all."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    if sum(map(len, runs)) < LONGEST_LATIN_RUN * len(runs):
        for code_page in ("cp1252", "cp1250"):
            known = "".join(alphabet.letters for alphabet in _ALPHABETS if alphabet.code_page == code_page)
            letters = special.decode(code_page, "replace")
            if _explains(known, letters):
                return code_page, [_doubt(name, code_page, letters, "if not so, give --encoding")]
    line = line_of_byte(data, data.index(runs[0]))
    text = "not UTF-8, and its code page is unclear; give one, as in --encoding cp1250"
    raise error_at(name, line, text, Code.UNREADABLE_VALUE)


def _explains(known_letters: str, reading: str) -> bool:
    return set(reading.lower()) <= _SIGNS.union(known_letters)


def _doubt(name: str, code_page: str, letters: str, remedy: str) -> Finding:
    text = f"{name} was read as {code_page}, with the letters {letters}; {remedy}."
    return Finding(Code.GUESSED_ENCODING, text, lines=(Place(name, None),))
