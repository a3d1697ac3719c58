"""The one place where a file's bytes become text."""

import codecs
import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.readers.code_pages import guess_code_page, line_of_byte
from osnowa.formats.readers.limits import LARGEST_FILE
from osnowa.formats.readers.messages import error_at

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENING = 400  # bytes: enough for an XML declaration, and to see the zeros of UTF-16
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_DOS_END_OF_FILE = "\x1a"
_INVISIBLE = ("\ufeff", "\u200b")  # a byte-order mark left by joining files, and a space of no width


@dataclass(frozen=True)
class TextFile:
    name: str
    checksum: str  # SHA-256 of its bytes
    text: str
    warnings: list[Finding]


def read_text(path: Path, encoding: str | None) -> TextFile:
    """The file as `decode` reads it."""
    data, checksum = read_bytes(path)
    text, warnings = decode(data, path.name, encoding)
    return TextFile(path.name, checksum, text, warnings)


def read_bytes(path: Path) -> tuple[bytes, str]:
    """A file's content and its SHA-256. Raises InputError if it is missing, unreadable or too large."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file; check the path")
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: larger than the limit of {LARGEST_FILE // 2**30} GiB; split the network")
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    return data, hashlib.sha256(data).hexdigest()


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be read: {error.strerror}")


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[Finding]]:
    """The text in composed form with plain line ends, and a warning if the encoding is in doubt.

    With no `encoding`, it is detected. Raises InputError, naming the file `name`, if the data are no text in it.
    """
    warnings: list[Finding] = []
    encoding = encoding or _evident_encoding(data)
    if encoding is None:
        encoding, warnings = guess_code_page(data, name)
    text = _decode_strictly(data, name, encoding)
    if "\0" in text:
        remedy = "save it as CSV, as an .xlsx workbook or as Gama XML"
        raise error_at(name, None, f"not a text file; {remedy}", Code.BAD_LAYOUT)
    return normalised(_with_plain_line_ends(text)).rstrip(_DOS_END_OF_FILE), warnings


def decode_roughly(data: bytes) -> str:
    """For recognising a format: it never fails, but letters outside ASCII may come out wrong."""
    encoding = _marked_encoding(data) or "ascii"
    return _with_plain_line_ends(data.decode(encoding, "replace"))


def normalised(text: str) -> str:
    """One spelling for names that look the same: composed letters, and no invisible marks."""
    if text.isascii():
        return text
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text)


def _with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _decode_strictly(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = line_of_byte(data, getattr(error, "start", 0))
        raise error_at(name, line, f"not valid {encoding}; give the right --encoding", Code.UNREADABLE_VALUE) from None
    except (LookupError, ValueError):
        text = f"unknown encoding '{encoding}'; give one such as --encoding cp1250"
        raise error_at(name, None, text, Code.BAD_INPUT) from None


def _evident_encoding(data: bytes) -> str | None:
    if marked := _marked_encoding(data):
        return marked
    # Text in a code page is hardly ever valid UTF-8, while editors often leave an old declaration standing.
    if _is_utf8(data):
        return "utf-8"
    declaration = _XML_DECLARATION.match(data[:_OPENING])
    if declaration and not declaration[1].lower().startswith(b"utf"):
        return declaration[1].decode()
    return None


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zeros of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, each digit and plain letter has one zero byte in two. Text in other encodings has none.
    opening = data[:_OPENING]
    if opening.count(0) <= len(opening) // 4:
        return None
    zeros_come_second = opening[1::2].count(0) > opening[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True
