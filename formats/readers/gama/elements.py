"""What each element of Gama XML means."""

import math
from dataclasses import dataclass, field, replace
from functools import cache

from osnowa.core.codes import Code
from osnowa.core.findings import Finding, Place
from osnowa.formats.gama_schema import ATTRIBUTES, CHILDREN, DISTANCE_DEFAULT, KIND_OF_TAG
from osnowa.formats.readers.gama.columns import Group, Row, to_observations
from osnowa.formats.readers.gama.deviations import Section
from osnowa.formats.readers.gama.markup import FILE, Markup
from osnowa.formats.readers.gama.matrices import BandMatrix
from osnowa.formats.readers.xml_stream import Attributes, XmlStream
from osnowa.formats.units import MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, NO_ROLES, Draft, Triple, roles_from_axes
from osnowa.geodesy.network.network import AXIS_NAMES, Settings
from osnowa.geodesy.reference.frame import AXES, Frame

ROWS_AT_ONCE = 3000  # their attributes are still in the cache when they become columns
DEFAULT_REFERENCE_SIGMA = 10.0  # the format's own default for sigma-apr

_COMPONENTS = ("dx", "dy", "dz")
_HOLDING_TEXT = {"cov-mat", "description"}
_OBSERVATIONS_IN = {parent: children & KIND_OF_TAG.keys() for parent, children in CHILDREN.items()}
_roles_from_axes = cache(roles_from_axes)


@dataclass
class Declarations:
    """What a file states beside its points and observations."""

    settings: Settings
    frame: Frame | None = None
    reference_sigma: float = DEFAULT_REFERENCE_SIGMA
    description: list[str] = field(default_factory=list)  # in the pieces in which the parser gave it
    sections: list[Section] = field(default_factory=list)
    matrices: list[BandMatrix] = field(default_factory=list)


def read_elements(stream: XmlStream, draft: Draft, settings: Settings) -> Declarations:
    """Put the points and observations into the draft, and return the rest. The file's parameters amend `settings`."""
    elements = _Elements(stream, draft, settings)
    stream.parse(elements.start, elements.end, elements.pause)
    elements.flush()
    return elements.declared


class _Elements:
    def __init__(self, stream: XmlStream, draft: Draft, settings: Settings) -> None:
        self._stream = stream
        self._draft = draft
        self._markup = Markup(stream, draft)
        self._open_tags = self._markup.open_tags
        self._rows: list[Row] = []  # not yet in the draft
        self._group = Group(number=0, first_row=0, station="", instrument_height=0.0)
        self._warned_of_curvature = False
        self.declared = Declarations(settings)

    def start(self, tag: str, attributes: Attributes) -> None:
        parent = self._open_tags[-1]
        if tag in _OBSERVATIONS_IN.get(parent, ()) and ATTRIBUTES[tag].issuperset(attributes):
            # Nearly every element of a large file is a sound observation, and takes this short way.
            self._open_tags.append(tag)
            self._rows.append((KIND_OF_TAG[tag], attributes, self._stream.line(), self._group))
            return
        unprefixed = tag.rpartition(":")[2]
        if self._markup.enter(unprefixed, attributes):
            self._read(unprefixed, parent, attributes)

    def end(self, _tag: str) -> None:
        if self._open_tags.pop() in _HOLDING_TEXT:
            self._stream.ignore_text()

    def pause(self) -> None:
        if len(self._rows) > ROWS_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._draft.add_observations(to_observations(self._rows, self._draft))
            self._rows = []

    def _read(self, tag: str, parent: str, attributes: Attributes) -> None:
        if tag == "point":
            self._read_point(attributes, is_observed=parent == "coordinates")
        elif parent == "points-observations":
            self._open_group(attributes)
        elif tag in KIND_OF_TAG:
            self._add_row(KIND_OF_TAG[tag], attributes)
        elif tag == "vec":
            self._read_vector(attributes)
        elif tag == "cov-mat":
            self._open_matrix(attributes)
        elif tag == "points-observations":
            self._open_section(attributes)
        elif tag == "description":
            self._stream.collect_text(self.declared.description)
        elif tag == "parameters":
            self._read_parameters(attributes)
        elif tag == "network":
            self._read_frame(attributes)

    def _next_row(self) -> int:
        return self._draft.observation_count + len(self._rows)

    def _add_row(self, kind: int, attributes: Attributes) -> None:
        self._rows.append((kind, attributes, self._stream.line(), self._group))

    def _read_point(self, attributes: Attributes, is_observed: bool) -> None:
        markup = self._markup
        name = attributes.get("id", "").strip()
        if not name:
            markup.fault("a point has no id; give it one", Code.BAD_POINT)
            return
        coordinates = (markup.number(attributes, "x"), markup.number(attributes, "y"), markup.number(attributes, "z"))
        try:
            roles = _roles_from_axes(attributes.get("fix", "").strip(), attributes.get("adj", "").strip())
        except ValueError as error:
            markup.fault(f"point {name}: {error}", Code.BAD_POINT, (name,))
            roles = NO_ROLES
        if is_observed:
            self._draft.define_point(name, NO_COORDINATES, roles, FILE, self._stream.line())
            self._add_observed_coordinates(name, coordinates, attributes)
        else:
            self._draft.define_point(name, coordinates, roles, FILE, self._stream.line())

    def _add_observed_coordinates(self, name: str, coordinates: Triple, attributes: Attributes) -> None:
        for kind, axis, value in zip(types.COORDINATE, AXIS_NAMES, coordinates, strict=True):
            if axis not in attributes:
                continue
            observed = {"from": name, "extern": attributes.get("extern", "")}
            if not math.isnan(value):
                observed["val"] = repr(value)
            self._add_row(kind, observed)

    def _read_vector(self, attributes: Attributes) -> None:
        shared = {name: text for name, text in attributes.items() if name not in _COMPONENTS}
        for kind, component in zip(types.VECTOR, _COMPONENTS, strict=True):
            if component in attributes:
                self._add_row(kind, shared | {"val": attributes[component]})
            else:
                self._add_row(kind, shared)

    def _open_group(self, attributes: Attributes) -> None:
        number = self._group.number + 1
        station = attributes.get("from", "").strip()
        instrument_height = self._markup.number(attributes, "from_dh", 0.0)
        self._group = Group(number, self._next_row(), station, instrument_height)

    def _open_matrix(self, attributes: Attributes) -> None:
        matrix = BandMatrix(
            first_row=self._group.first_row,
            row_count=self._next_row() - self._group.first_row,
            dim=self._markup.number(attributes, "dim"),
            band=self._markup.number(attributes, "band"),
            line=self._stream.line(),
            text=[],
        )
        self._stream.collect_text(matrix.text)
        self.declared.matrices.append(matrix)

    def _open_section(self, attributes: Attributes) -> None:
        defaults = {}
        for name in attributes:
            terms = 3 if name == DISTANCE_DEFAULT else 1
            defaults[name] = self._markup.numbers(attributes, name, most=terms)
        self.declared.sections.append(Section(self._next_row(), defaults))

    def _read_frame(self, attributes: Attributes) -> None:
        if self.declared.frame is not None:
            self._markup.fault("a second <network>; keep one network to a file", Code.BAD_LAYOUT)
        sense = self._markup.choice(attributes, "angles", ("left-handed", "right-handed"))
        axes = self._markup.choice(attributes, "axes-xy", AXES)
        self.declared.frame = Frame(axes, clockwise=sense == "left-handed")

    def _read_parameters(self, attributes: Attributes) -> None:
        """The element may be repeated, and what it leaves out stays as it was."""
        markup = self._markup
        declared = self.declared
        settings = declared.settings
        declared.reference_sigma = markup.number(attributes, "sigma-apr", declared.reference_sigma)
        confidence = markup.number(attributes, "conf-pr", settings.confidence)
        tolerance = markup.number(attributes, "tol-abs", settings.gross_misclosure / MM) * MM
        if declared.reference_sigma <= 0 or tolerance <= 0 or not 0 < confidence < 1:
            text = "sigma-apr and tol-abs must be positive, and conf-pr between 0 and 1; correct them"
            markup.fault(text, Code.BAD_INPUT)
            return
        scales = ("aposteriori", "apriori") if settings.aposteriori else ("apriori", "aposteriori")
        aposteriori = markup.choice(attributes, "sigma-act", scales) == "aposteriori"
        declared.settings = replace(
            settings, confidence=confidence, aposteriori=aposteriori, gross_misclosure=tolerance
        )
        if "latitude" in attributes or "ellipsoid" in attributes:
            self._warn_of_curvature()

    def _warn_of_curvature(self) -> None:
        if self._warned_of_curvature:
            return
        self._warned_of_curvature = True
        text = "The Earth-curvature corrections that latitude and ellipsoid ask for are not applied."
        self._draft.warn(Finding(Code.IGNORED_INPUT, text, lines=(Place(self._stream.name, self._stream.line()),)))
