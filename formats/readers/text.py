"""The one place where a file's bytes become text."""

import codecs
import hashlib
import re
import unicodedata
from pathlib import Path

from osnowa.core.errors import InputError
from osnowa.formats.readers.limits import LARGEST_FILE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")

# Statistical detectors need more text than a list of point names has. So each code page is tried with the
# alphabets written in it, and wins if one alphabet explains every letter.
_ALPHABETS = (
    ("cp1250", "ąćęłńóśźż"),
    ("cp1252", "äöüßé"),
    ("cp1252", "àâæçéèêëîïôœùûüÿ"),
    ("cp1252", "áéíñóúü"),
    ("cp1252", "ãõáâàçéêíóôú"),
    ("cp1252", "æøåäöé"),
    ("cp1252", "àèéìòù"),
    ("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "ăâîşţ"),
    ("cp1250", "čćđšž"),
    ("iso8859-2", "ąćęłńóśźż"),
)
_SIGNS = set("°´’‘“”„–—…€§\xa0×µ²«»·")


def read_bytes(path: Path) -> tuple[bytes, str]:
    """A file's content and its SHA-256."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file; check the path")
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: larger than the limit of {LARGEST_FILE >> 30} GiB; split the network")
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    return data, hashlib.sha256(data).hexdigest()


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text in composed form with plain line ends, and a note if the encoding had to be guessed."""
    notes: list[str] = []
    encoding = encoding or _evident_encoding(data)
    if encoding is None:
        encoding, notes = _guess_code_page(data, name)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{name}, line {line}: not valid {encoding}; give the right --encoding") from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: unknown encoding '{encoding}'; give one such as --encoding cp1250") from None
    if "\0" in text:
        raise InputError(f"{name}: not a text file; save it as CSV, as an .xlsx workbook or as Gama XML")
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    return normalised(text).rstrip("\x1a"), notes


def normalised(text: str) -> str:
    """One spelling for names that look the same: composed letters, and no invisible marks."""
    return text if text.isascii() else unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        # Text in a code page is hardly ever valid UTF-8, while editors often leave an old declaration standing.
        if data.isascii() or data.decode():
            return "utf-8"
    except UnicodeDecodeError:
        declared = _DECLARED.match(head)
        if declared and not declared[1].lower().startswith(b"utf"):
            return declared[1].decode()
    return None


def _guess_from_mixed_languages(data: bytes, special: bytes, name: str) -> tuple[str, list[str]]:
    """Latin text has few accented letters in a row, unlike Cyrillic or Chinese text read as Latin."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    for encoding in ("cp1252", "cp1250") if sum(map(len, runs)) < 1.8 * len(runs) else ():
        letters = special.decode(encoding, "replace")
        if set(letters.lower()) <= _SIGNS.union(*(alphabet for page, alphabet in _ALPHABETS if page == encoding)):
            return encoding, [f"{name} was read as {encoding}, with the letters {letters}; if not so, give --encoding."]
    line = data.count(b"\n", 0, data.index(runs[0])) + 1
    raise InputError(f"{name}, line {line}: not UTF-8, and its code page is unclear; give one, as in --encoding cp1250")


def _guess_code_page(data: bytes, name: str) -> tuple[str, list[str]]:
    special = bytes(sorted(set(data) - set(range(128))))
    readings: dict[str, str] = {}
    for encoding, alphabet in _ALPHABETS:
        letters = special.decode(encoding, "replace")
        if set(letters.lower()) <= set(alphabet) | _SIGNS:
            readings.setdefault(letters, encoding)
    if not readings:
        return _guess_from_mixed_languages(data, special, name)
    (letters, encoding), *others = readings.items()
    if not others:
        return encoding, []
    rival_letters, rival = others[0]
    note = f"{name} was read as {encoding}, with the letters {letters}"
    return encoding, [f"{note}; if they should be {rival_letters}, give --encoding {rival}."]
