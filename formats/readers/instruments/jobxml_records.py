"""The records of a JobXML document, each as a flat table of texts."""

from typing import NamedTuple

from osnowa.core.errors import InputError
from osnowa.formats.readers.instruments.book import UnreadableError
from osnowa.formats.readers.instruments.record_fields import last_record_line
from osnowa.formats.readers.xml_stream import Attributes, XmlStream

# The root is at depth 1. It holds sections, which hold records, which hold values and groups of values.
_SECTION, _RECORD, _VALUE, _GROUPED_VALUE = 2, 3, 4, 5
_SECTIONS = frozenset({"FieldBook", "Reductions"})


class Record(NamedTuple):
    line: int
    kind: str
    id: str
    values: dict[str, str]
    """By tag, and within a group by path, as in "Circle/Face". A group itself is there with no text."""

    def text(self, path: str) -> str:
        """Blank if it is missing."""
        return self.values.get(path, "")


class Document(NamedTuple):
    records: list[Record]
    cut_off_at: int | None
    """The line at which it ends too soon, if it does. Only whole records are kept."""


def read_document(lines: list[str]) -> Document:
    """Raises UnreadableError if the XML is malformed before its last line, or has entities of its own."""
    collector = _Collector(XmlStream("", "\n".join(lines)))
    try:
        collector.collect()
    except InputError as error:
        line = error.findings[0].lines[0].line or 1
        last = last_record_line(lines)
        if collector.records and line >= last and "</JOBFile>" not in lines[last - 1]:
            return Document(collector.records, last)
        fault = "the XML is malformed, or has entities, which are never expanded"
        raise UnreadableError(line, f"{fault}; correct the file, or export the job again") from None
    return Document(collector.records, None)


class _Collector:
    def __init__(self, stream: XmlStream) -> None:
        self.records: list[Record] = []
        self._stream = stream
        self._depth = 0
        self._section = ""
        self._group = ""
        self._record = Record(0, "", "", {})
        self._pieces: list[str] = []

    def collect(self) -> None:
        self._stream.collect_text(self._pieces)
        self._stream.parse(self._start, self._end, on_pause=lambda: None)

    def _start(self, tag: str, attributes: Attributes) -> None:
        self._depth += 1
        self._pieces.clear()
        if self._depth == _VALUE:
            self._group = _local(tag)
        elif self._depth == _RECORD:
            self._record = Record(self._stream.line(), _local(tag), attributes.get("ID", ""), {})
        elif self._depth == _SECTION:
            self._section = _local(tag)

    def _end(self, tag: str) -> None:
        if self._depth == _VALUE:
            self._record.values[self._group] = "".join(self._pieces).strip()
        elif self._depth == _GROUPED_VALUE:
            self._record.values[f"{self._group}/{_local(tag)}"] = "".join(self._pieces).strip()
        elif self._depth == _RECORD and self._section in _SECTIONS:
            self.records.append(self._record)
        self._pieces.clear()
        self._depth -= 1


def _local(tag: str) -> str:
    return tag.rpartition(":")[2] if ":" in tag else tag
