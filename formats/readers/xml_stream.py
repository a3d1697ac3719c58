"""XML as a stream of elements that keeps line numbers, expands no entity and fetches nothing."""

import re
from collections.abc import Callable
from xml.parsers import expat

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place
from osnowa.formats.readers.messages import error_at

CHARACTERS_AT_ONCE = 2**16  # the parser makes a UTF-8 copy of what it is fed, so it is never fed a whole file

Attributes = dict[str, str]

_ROOT = re.compile(
    r"""
    (?>
        \s+
        | <\? .*? \?>
        | <!-- .*? -->
        | <!DOCTYPE [^\[>]* (?: \[ .*? \] \s* )? >
    )*+
    < (?: [\w.-]+ : )? (?P<tag> [\w.-]+ )
    """,
    re.VERBOSE | re.DOTALL,
)


def root_tag(opening: str) -> str | None:
    """The root element of a document that starts so, without its prefix. None if this is no XML."""
    match = _ROOT.match(opening)
    return match["tag"] if match else None


class XmlStream:
    """One pass over a document."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self._text = text
        # XML allows nothing before its declaration, but people add blank lines.
        self._start = len(text) - len(text.lstrip())
        self._skipped_lines = text.count("\n", 0, self._start)
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity

    def line(self) -> int:
        """Where the current element starts."""
        return self._parser.CurrentLineNumber + self._skipped_lines

    def parse(
        self,
        on_start: Callable[[str, Attributes], None],
        on_end: Callable[[str], None],
        on_pause: Callable[[], None],
    ) -> None:
        """Report each tag, and pause after each piece of the text. Raises InputError if the XML is malformed."""
        self._parser.StartElementHandler = on_start
        self._parser.EndElementHandler = on_end
        try:
            for offset in range(self._start, len(self._text), CHARACTERS_AT_ONCE):
                self._parser.Parse(self._text[offset : offset + CHARACTERS_AT_ONCE], False)
                on_pause()
            self._parser.Parse("", True)
        except expat.ExpatError as error:
            raise self._malformed(error) from None
        finally:
            # The handlers refer back to this stream. That cycle would keep the whole text until a garbage collection.
            del self._parser

    def collect_text(self, pieces: list[str]) -> None:
        """Append the characters between tags to `pieces`, until `ignore_text`."""
        self._parser.CharacterDataHandler = pieces.append

    def ignore_text(self) -> None:
        self._parser.CharacterDataHandler = None

    def error(self, text: str) -> InputError:
        """For a fault at the current element that stops the reading."""
        return error_at(self.name, self.line(), text, Code.BAD_LAYOUT)

    def _refuse_entity(self, name: str, *_details: object) -> None:
        raise self.error(f"entities ({name}) are never expanded; write the text itself")

    def _malformed(self, error: expat.ExpatError) -> InputError:
        line = error.lineno + self._skipped_lines
        where = f"{self.name}, line {line}, column {error.offset + 1}"
        text = f"{where}: malformed XML: {expat.ErrorString(error.code)}; correct the file"
        return InputError(Finding(Code.BAD_LAYOUT, text, lines=(Place(self.name, line),)))
