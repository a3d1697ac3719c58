"""The form of DynaML: which elements stand where. Each record is handed on as a small tree, and then forgotten."""

from collections.abc import Callable
from typing import TypeAlias

from osnowa.core.codes import Code
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import DraftFile
from osnowa.formats.readers.dna.records import Header, header_of
from osnowa.formats.readers.limits import DEEPEST_XML
from osnowa.formats.readers.messages import shortened
from osnowa.formats.readers.text import normalised
from osnowa.formats.readers.xml_stream import Attributes, XmlStream
from osnowa.geodesy.network.validation import LONGEST_NAME

STATION = "DnaStation"
MEASUREMENT = "DnaMeasurement"
AXES = ("XAxis", "YAxis", "Height")

_CHILDREN = {
    schema.ROOT: {STATION, MEASUREMENT},
    STATION: {"Name", "Constraints", "Type", "StationCoord"},
    "StationCoord": {"Name", *AXES, "HemisphereZone"},
    MEASUREMENT: {
        *("Type", "Ignore", "First", "Second", "Third", "Value", "StdDev", "InstHeight", "TargHeight"),
        *("Total", "Directions", "ReferenceFrame", "Epoch", *schema.SCALARS, "Coords", "GPSBaseline", "Clusterpoint"),
    },
    "Directions": {"Ignore", "Target", "Value", "StdDev"},
    "GPSBaseline": {*schema.COMPONENTS, *schema.VARIANCES, "GPSCovariance"},
    "Clusterpoint": {*schema.COMPONENTS, *schema.VARIANCES, "PointCovariance"},
    "GPSCovariance": set(schema.CROSS_TERMS),
    "PointCovariance": set(schema.CROSS_TERMS),
}
_LABELS = {"Description", "Source", "Epoch", "MeasurementID", "ClusterID"}  # they change nothing, wherever they stand
_REPEATED = {"First", "Second", "Directions", "GPSBaseline", "Clusterpoint", "GPSCovariance", "PointCovariance"}

Text: TypeAlias = tuple[str, int]
"""The trimmed text of an element, and its line."""


class Element:
    """One that holds others. Those that are empty count as absent."""

    __slots__ = ("children", "line", "more", "tag", "texts")

    def __init__(self, tag: str, line: int) -> None:
        self.tag = tag
        self.line = line
        self.texts: dict[str, Text] = {}  # the first of each tag
        self.more: list[tuple[str, Text]] = []  # the later ones, with their tags
        self.children: list[Element] = []

    def text(self, tag: str) -> Text:
        """One that is absent is blank, on this element's line."""
        return self.texts.get(tag) or ("", self.line)

    def all_texts(self, tag: str) -> list[Text]:
        if tag not in self.texts:
            return []
        return [self.texts[tag], *(text for other, text in self.more if other == tag)]

    def all_children(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]


def read_records(file: DraftFile, text: str, on_record: Callable[[Element], None]) -> Header:
    """Hand on each station and measurement. Raises InputError if the XML is malformed, or is not DynaML."""
    stream = XmlStream(file.name, text)
    trees = _Trees(file, stream, on_record)
    stream.parse(trees.start, trees.end, lambda: None)
    return trees.header


class _Trees:
    def __init__(self, file: DraftFile, stream: XmlStream, on_record: Callable[[Element], None]) -> None:
        self.header = Header(file, None, None)
        self._file = file
        self._stream = stream
        self._on_record = on_record
        self._open: list[Element] = []
        self._leaf: str | None = None  # the tag of the open element, if it is one of text
        self._leaf_line = 0
        self._skipped_depth = 0  # of the open elements that are passed over
        self._warned_of: set[tuple[str, str]] = set()
        self._pieces: list[str] = []
        stream.collect_text(self._pieces)

    def start(self, tag: str, attributes: Attributes) -> None:
        self._pieces.clear()
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if not self._open:
            self._start_root(tag, attributes)
        elif self._skipped_depth or self._leaf or tag not in _CHILDREN[self._open[-1].tag]:
            self._skip(tag)
        elif tag in _CHILDREN:
            self._open.append(Element(tag, self._stream.line()))
        else:
            self._leaf = tag
            self._leaf_line = self._stream.line()

    def end(self, _tag: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
        elif self._leaf:
            self._end_leaf(self._leaf)
            self._leaf = None
        else:
            self._end_element(self._open.pop())

    def _start_root(self, tag: str, attributes: Attributes) -> None:
        if tag != schema.ROOT:
            raise self._stream.error(f"the root is <{shortened(tag)}>, not <{schema.ROOT}>; not DynaML")
        stated = {name.lower(): value for name, value in attributes.items()}
        line = self._stream.line()
        self.header = header_of(self._file, line, stated.get("referenceframe", ""), stated.get("epoch", ""))
        self._open.append(Element(tag, line))

    def _end_leaf(self, tag: str) -> None:
        written = normalised("".join(self._pieces)).strip()
        if not written:
            return
        if len(written) > LONGEST_NAME:
            self._file.fault(self._leaf_line, f"<{tag}> has more than {LONGEST_NAME} characters; shorten it")
            written = written[:LONGEST_NAME]
        parent = self._open[-1]
        if tag not in parent.texts:
            parent.texts[tag] = (written, self._leaf_line)
        elif tag in _REPEATED:
            parent.more.append((tag, (written, self._leaf_line)))
        elif written != parent.texts[tag][0]:
            self._file.fault(self._leaf_line, f"<{parent.tag}> has a second <{tag}>; keep one")

    def _end_element(self, element: Element) -> None:
        if not (self._open and (element.texts or element.children)):
            return
        parent = self._open[-1]
        if parent.tag == schema.ROOT:
            self._on_record(element)
        elif element.tag in _REPEATED or not parent.all_children(element.tag):
            parent.children.append(element)
        else:
            self._file.fault(element.line, f"<{parent.tag}> has a second <{element.tag}>; keep one")

    def _skip(self, tag: str) -> None:
        self._skipped_depth += 1
        if len(self._open) + self._skipped_depth > DEEPEST_XML:
            raise self._stream.error(f"nested deeper than {DEEPEST_XML} elements; not DynaML")
        if self._skipped_depth > 1:
            return
        parent = self._open[-1].tag
        if self._leaf:
            self._file.fault(self._stream.line(), f"<{self._leaf}> takes text, and not <{shortened(tag)}>; remove that")
        elif tag not in _LABELS and (parent, tag) not in self._warned_of:
            self._warned_of.add((parent, tag))
            text = f"<{parent}> has no element <{shortened(tag)}>; it is ignored, here and wherever else it stands."
            self._file.warn(self._stream.line(), text, Code.IGNORED_INPUT)
