"""Users' text where not every character may stand.

Any text is stored as it came. Where a terminal or a format cannot take a character, it is spelled out as in a Python
string, such as \\x07. Python passes on the bytes of a file name that it cannot decode as lone surrogates, and these are
spelled as the bytes that they were.
"""

import re

_SURROGATES = "\ud800-\udfff"
_NONCHARACTERS = "\ufffe\uffff"
_UNDECODED_BYTES = range(0xDC80, 0xDD00)

_NOT_IN_FILES = re.compile(f"[\x00{_SURROGATES}]")
_NOT_IN_XML = re.compile(f"[\x00-\x08\x0b\x0c\x0e-\x1f{_SURROGATES}{_NONCHARACTERS}]")
# The control codes but for the new line, and the codes that break a line or reverse the direction of writing.
_NOT_IN_TERMINALS = re.compile(f"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069{_SURROGATES}{_NONCHARACTERS}]")


def is_encodable(text: str) -> bool:
    """Whether UTF-8 can carry it, and programs in C will read it to its end."""
    if text.isascii():
        return "\0" not in text
    return _NOT_IN_FILES.search(text) is None


def encodable(text: str) -> str:
    """With NUL and lone surrogates spelled out."""
    return text if is_encodable(text) else _NOT_IN_FILES.sub(_spelled_out, text)


def fit_for_xml(text: str) -> str:
    """With the characters spelled out that XML 1.0 forbids even as references. Markup is left as it is."""
    return _NOT_IN_XML.sub(_spelled_out, text)


def printable(text: str) -> str:
    """With all spelled out that a terminal would obey, or could not show."""
    return _NOT_IN_TERMINALS.sub(_spelled_out, text)


def _spelled_out(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code & 0xFF:02x}" if code in _UNDECODED_BYTES else repr(match[0]).strip("'")
