"""Reading a network from Gama XML, as a stream that keeps line numbers."""

import math
from dataclasses import replace
from functools import cache
from pathlib import Path
from xml.parsers import expat

import numpy as np

from osnowa.core.collector import collector_paused
from osnowa.core.errors import InputError
from osnowa.formats.gama_schema import ATTRIBUTES, CHILDREN, DEFAULT_SIGMAS, KIND_OF_TAG, sigma_units
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.defaults import complete, sight_lengths
from osnowa.formats.readers.gama.columns import Row, to_observations
from osnowa.formats.readers.gama.matrices import BandMatrix, apply_matrices
from osnowa.formats.readers.limits import DEEPEST_XML
from osnowa.formats.readers.text import decode, read_bytes
from osnowa.formats.units import MM, parse_number
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import NO_COORDINATES, Draft, roles_from_axes
from osnowa.geodesy.network.network import Network, Settings
from osnowa.geodesy.reference.frame import AXES, Frame

ROWS_AT_ONCE = 3000  # their attributes are still in the cache when they become columns
CHARACTERS_AT_ONCE = 1 << 16

_roles = cache(roles_from_axes)
_OBSERVATIONS_IN = {parent: children & KIND_OF_TAG.keys() for parent, children in CHILDREN.items()}


def read_gama(path: Path, options: ReadOptions) -> Network:
    data, checksum = read_bytes(path)
    draft = Draft(unknown_points_allowed=True)
    draft.add_file(path.name, checksum)
    text, notes = decode(data, path.name, options.encoding)
    draft.notes += notes
    del data
    with collector_paused():
        reader = _Reader(draft, path.name, Settings(reduce_to_marks=not options.exact_heights))
        reader.parse(text)
        return draft.checked(complete(reader.network(), options), planned=options.planned)


class _Reader:
    def __init__(self, draft: Draft, name: str, settings: Settings) -> None:
        self.draft, self.name = draft, name
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self.start, self.end
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self.refuse_entity
        self.skipped_lines = 0
        self.open = [""]
        self.rows: list[Row] = []
        self.station, self.height, self.group, self.group_start = "", 0.0, 0, 0
        self.sections: list[tuple[int, dict[str, list[float]]]] = []  # first row, and default deviations
        self.matrices: list[BandMatrix] = []
        self.characters: list[str] = []
        self.description: list[str] = []
        self.frame: Frame | None = None
        self.settings, self.reference_sigma = settings, 10.0
        self.strange: set[tuple[str, str]] = set()

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.skipped_lines

    @property
    def count(self) -> int:
        return self.draft.observation_count + len(self.rows)

    def parse(self, text: str) -> None:
        first = len(text) - len(text.lstrip())  # XML allows nothing before its declaration, but people add blank lines
        self.skipped_lines = text.count("\n", 0, first)
        try:
            for start in range(first, len(text), CHARACTERS_AT_ONCE):
                self.parser.Parse(text[start : start + CHARACTERS_AT_ONCE])
                if len(self.rows) > ROWS_AT_ONCE:
                    self.flush()
            self.parser.Parse("", True)
        except expat.ExpatError as error:
            where = f"{self.name}, line {error.lineno + self.skipped_lines}, column {error.offset + 1}"
            raise InputError(f"{where}: malformed XML: {expat.ErrorString(error.code)}; correct the file") from None
        self.flush()

    def refuse_entity(self, name: str, *_: object) -> None:
        raise InputError(f"{self.name}, line {self.line}: entities ({name}) are never expanded; write the text itself")

    def fault(self, text: str) -> None:
        self.draft.fault(0, self.line, text)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self.open[-1]
        if tag in _OBSERVATIONS_IN.get(parent, ()) and ATTRIBUTES[tag].issuperset(attributes):
            self.open.append(tag)  # nearly every element of a large file takes this short way
            line = self.parser.CurrentLineNumber + self.skipped_lines
            self.rows.append((KIND_OF_TAG[tag], attributes, line, self.station, self.height, self.group))
            return
        tag = tag.rpartition(":")[2]
        if not self.enter(tag, parent, attributes):
            return
        if tag == "point":
            self.point(attributes, parent == "coordinates")
        elif parent == "points-observations":
            self.station, self.height = attributes.get("from", "").strip(), self.number(attributes, "from_dh", 0.0)
            self.group, self.group_start = self.group + 1, self.count
        elif tag in KIND_OF_TAG:
            self.add(KIND_OF_TAG[tag], attributes)
        elif tag == "vec":
            shared = {name: text for name, text in attributes.items() if name not in ("dx", "dy", "dz")}
            for kind, name in zip(types.VECTOR, ("dx", "dy", "dz"), strict=True):
                self.add(kind, shared | {"val": attributes[name]} if name in attributes else shared)
        elif tag in ("cov-mat", "description"):
            self.characters = self.description if tag == "description" else []
            self.parser.CharacterDataHandler = self.characters.append
            if tag == "cov-mat":
                size, band = self.number(attributes, "dim"), self.number(attributes, "band")
                self.matrices.append(BandMatrix(self.group_start, self.count, size, band, self.line, self.characters))
        elif tag == "points-observations":
            self.sections.append((self.count, {name: self.numbers(attributes, name) for name in attributes}))
        elif tag == "parameters":
            self.parameters(attributes)
        elif tag == "network":
            if self.frame:
                self.fault("a second <network>; keep one network to a file")
            left = self.choice(attributes, "angles", ("left-handed", "right-handed")) == "left-handed"
            self.frame = Frame(self.choice(attributes, "axes-xy", AXES), left)

    def end(self, tag: str) -> None:
        if self.open.pop() in {"cov-mat", "description"}:
            self.parser.CharacterDataHandler = None

    def enter(self, tag: str, parent: str, attributes: dict[str, str]) -> bool:
        """Whether the element belongs here. Attributes that do not are warned of, and removed."""
        expected = tag in CHILDREN.get(parent, ())
        self.open.append(tag if expected else "?")
        if len(self.open) > DEEPEST_XML:
            raise InputError(f"{self.name}, line {self.line}: nested deeper than {DEEPEST_XML} elements; not Gama XML")
        if not expected and not parent:
            raise InputError(f"{self.name}, line {self.line}: the root is <{tag}>, not <gama-local>; not Gama XML")
        if not expected and parent != "?":
            allowed = ", ".join(sorted(CHILDREN.get(parent, ()))) or "no elements"
            self.fault(f"<{tag}> cannot stand in <{parent}>, which takes {allowed}; correct or remove it")
        if expected and tag in ATTRIBUTES and not attributes.keys() <= ATTRIBUTES[tag]:
            for name in sorted(attributes.keys() - ATTRIBUTES[tag]):
                del attributes[name]
                if (tag, name) not in self.strange and ":" not in name and name != "xmlns":
                    self.strange.add((tag, name))
                    self.draft.notes.append(
                        f"{self.name}, line {self.line}: <{tag}> has no attribute {name}; it is ignored."
                    )
        return expected

    def add(self, kind: int, attributes: dict[str, str]) -> None:
        self.rows.append((kind, attributes, self.line, self.station, self.height, self.group))

    def flush(self) -> None:
        if self.rows:
            self.draft.add_observations(to_observations(self.rows, self.draft))
            self.rows = []

    def point(self, attributes: dict[str, str], observed: bool) -> None:
        name = attributes.get("id", "").strip()
        if not name:
            self.fault("a point has no id; give it one")
            return
        coordinates = (self.number(attributes, "x"), self.number(attributes, "y"), self.number(attributes, "z"))
        try:
            roles = _roles(attributes.get("fix", "").strip(), attributes.get("adj", "").strip())
        except ValueError as error:
            self.fault(f"point {name}: {error}")
            roles = _roles("", "")
        self.draft.define_point(name, NO_COORDINATES if observed else coordinates, roles, 0, self.line)
        for kind, axis, value in zip(types.COORDINATE, "xyz", coordinates, strict=True) if observed else ():
            if axis in attributes:
                row = {"from": name, "extern": attributes.get("extern", "")}
                self.add(kind, row if math.isnan(value) else row | {"val": repr(value)})

    def parameters(self, attributes: dict[str, str]) -> None:
        old = self.settings
        self.reference_sigma = self.number(attributes, "sigma-apr", self.reference_sigma)
        confidence = self.number(attributes, "conf-pr", old.confidence)
        tolerance = self.number(attributes, "tol-abs", old.gross_misclosure / MM) * MM
        if self.reference_sigma <= 0 or tolerance <= 0 or not 0 < confidence < 1:
            self.fault("sigma-apr and tol-abs must be positive, and conf-pr between 0 and 1; correct them")
            return
        scales = ("aposteriori", "apriori") if old.aposteriori else ("apriori", "aposteriori")
        aposteriori = self.choice(attributes, "sigma-act", scales) == "aposteriori"
        self.settings = replace(old, confidence=confidence, aposteriori=aposteriori, gross_misclosure=tolerance)
        if "latitude" in attributes or "ellipsoid" in attributes:
            self.draft.notes.append(
                "The Earth-curvature corrections that latitude and ellipsoid ask for are not applied."
            )

    def number(self, attributes: dict[str, str], name: str, default: float = math.nan) -> float:
        try:
            return parse_number(attributes[name]) if name in attributes else default
        except ValueError as error:
            owner = f" of point {attributes['id'].strip()}" if "id" in attributes else ""
            self.fault(f'{name}="{attributes[name][:40]}"{owner} {error}; write digits with a decimal point')
            return default

    def numbers(self, attributes: dict[str, str], name: str) -> list[float]:
        words = attributes[name].split()
        if len(words) > (3 if name == "distance-stdev" else 1):
            self.fault(f"{name} has too many numbers; correct it")
        return [self.number({name: word}, name) for word in words[:3]] or [math.nan]

    def choice(self, attributes: dict[str, str], name: str, allowed: tuple[str, ...]) -> str:
        """The attribute's value; the first allowed one is the default."""
        value = attributes.get(name, allowed[0]).strip().lower()
        if value not in allowed:
            self.fault(f'{name}="{value[:40]}" is unknown; write one of {", ".join(allowed)}')
        return value if value in allowed else allowed[0]

    def network(self) -> Network:
        description = "".join(self.description).strip()
        network = self.draft.network(frame=self.frame or Frame(), settings=self.settings, description=description)
        observations = network.observations
        kind, sigma = observations.kind, observations.sigma.copy()
        units, kilometres = sigma_units(kind, observations.in_degrees), sight_lengths(network) / 1000
        for (start, defaults), (stop, _) in zip(self.sections, [*self.sections[1:], (len(kind), {})], strict=False):
            rows = start + np.flatnonzero(np.isnan(sigma[start:stop]))
            stated = np.full(len(types.TYPES), np.nan)
            for name in defaults.keys() & DEFAULT_SIGMAS:
                stated[DEFAULT_SIGMAS[name]] = defaults[name][0]
            sigma[rows] = stated[kind[rows]] * units[rows]
            if terms := defaults.get("distance-stdev"):
                a, b, c = [*terms, *(0.0, 0.0, 1.0)[len(terms) :]]
                rows = rows[np.isin(kind[rows], (types.DISTANCE, types.SLOPE_DISTANCE))]
                with np.errstate(all="ignore"):
                    sigma[rows] = (a + b * kilometres[rows] ** c) * MM
        levelled = np.isnan(sigma) & np.isfinite(observations.length)
        sigma[levelled] = self.reference_sigma * np.sqrt(np.maximum(observations.length[levelled], 0) / 1000) * MM
        sets = np.full(len(kind), -1, dtype=np.int32)
        sets[kind == types.DIRECTION] = np.unique(
            observations.direction_set[kind == types.DIRECTION], return_inverse=True
        )[1]
        covariances = apply_matrices(self.matrices, sigma, units, self.draft)
        return replace(network, covariances=covariances).with_observations(sigma=sigma, direction_set=sets)
