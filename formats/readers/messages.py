"""How readers word their findings: the place comes first, and what the user wrote is quoted briefly."""

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place

LONGEST_QUOTATION = 40  # characters: any real number, name or heading, but not a whole spoilt line


def finding_at(file: str, line: int | None, text: str, code: Code) -> Finding:
    """A finding about a line or, with no line, about the whole file."""
    where = file if line is None else f"{file}, line {line}"
    return Finding(code, f"{where}: {text}", lines=(Place(file, line),))


def error_at(file: str, line: int | None, text: str, code: Code) -> InputError:
    """For a fault that stops the reading. Any other goes to the draft, so that all are reported at once."""
    return InputError(finding_at(file, line, text, code))


def shortened(written: str) -> str:
    return written[:LONGEST_QUOTATION]
