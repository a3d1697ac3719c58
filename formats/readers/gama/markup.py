"""The form of Gama XML: where elements may stand, and how attributes are written."""

import math

from osnowa.core.codes import Code
from osnowa.formats.gama_schema import ATTRIBUTES, CHILDREN, DOCUMENT
from osnowa.formats.readers.limits import DEEPEST_XML
from osnowa.formats.readers.messages import finding_at, shortened
from osnowa.formats.readers.xml_stream import Attributes, XmlStream
from osnowa.formats.units import parse_number
from osnowa.geodesy.network.draft import Draft

FILE = 0  # the draft's number for it: a network in Gama XML is one file

_MISPLACED = "?"  # in place of the tag of an element that was reported, so that its children are not


class Markup:
    """Checks the element that the stream is at. Faults go to the draft, and the reading goes on."""

    def __init__(self, stream: XmlStream, draft: Draft) -> None:
        self._stream = stream
        self._draft = draft
        self._warned_of: set[tuple[str, str]] = set()  # tags, each with an unknown attribute
        self.open_tags = [DOCUMENT]

    def fault(self, text: str, code: Code, points: tuple[str, ...] = ()) -> None:
        self._draft.fault(FILE, self._stream.line(), text, code=code, points=points)

    def enter(self, tag: str, attributes: Attributes) -> bool:
        """Open the element, and say whether it belongs here. Attributes that do not are warned of, and removed."""
        parent = self.open_tags[-1]
        belongs = tag in CHILDREN.get(parent, ())
        self.open_tags.append(tag if belongs else _MISPLACED)
        if not belongs:
            self._report_misplaced(tag, parent)
        elif tag in ATTRIBUTES and not ATTRIBUTES[tag].issuperset(attributes):
            self._remove_unknown(tag, attributes)
        return belongs

    def number(self, attributes: Attributes, name: str, default: float = math.nan) -> float:
        """The default also stands in for what is no number."""
        if name not in attributes:
            return default
        try:
            return parse_number(attributes[name])
        except ValueError as error:
            points = (attributes["id"].strip(),) if "id" in attributes else ()
            owner = f" of point {points[0]}" if points else ""
            text = f'{name}="{shortened(attributes[name])}"{owner} {error}; write digits with a decimal point'
            self.fault(text, Code.UNREADABLE_VALUE, points)
            return default

    def numbers(self, attributes: Attributes, name: str, most: int) -> list[float]:
        """One to `most` numbers between spaces. An empty attribute is one NaN."""
        words = attributes[name].split()
        if len(words) > most:
            self.fault(f"{name} has too many numbers; correct it", Code.UNREADABLE_VALUE)
        return [self.number({name: word}, name) for word in words[:most]] or [math.nan]

    def choice(self, attributes: Attributes, name: str, allowed: tuple[str, ...]) -> str:
        """The attribute's value; the first allowed one is the default."""
        value = attributes.get(name, allowed[0]).strip().lower()
        if value in allowed:
            return value
        text = f'{name}="{shortened(value)}" is unknown; write one of {", ".join(allowed)}'
        self.fault(text, Code.UNREADABLE_VALUE)
        return allowed[0]

    def _report_misplaced(self, tag: str, parent: str) -> None:
        if len(self.open_tags) > DEEPEST_XML:
            raise self._stream.error(f"nested deeper than {DEEPEST_XML} elements; not Gama XML")
        if parent == DOCUMENT:
            raise self._stream.error(f"the root is <{tag}>, not <gama-local>; not Gama XML")
        if parent != _MISPLACED:
            allowed = ", ".join(sorted(CHILDREN.get(parent, ()))) or "no elements"
            text = f"<{tag}> cannot stand in <{parent}>, which takes {allowed}; correct or remove it"
            self.fault(text, Code.BAD_LAYOUT)

    def _remove_unknown(self, tag: str, attributes: Attributes) -> None:
        for name in sorted(attributes.keys() - ATTRIBUTES[tag]):
            del attributes[name]
            is_of_namespaces = ":" in name or name == "xmlns"
            if not is_of_namespaces and (tag, name) not in self._warned_of:
                self._warned_of.add((tag, name))
                text = f"<{tag}> has no attribute {name}; it is ignored."
                self._draft.warn(finding_at(self._stream.name, self._stream.line(), text, Code.IGNORED_INPUT))
