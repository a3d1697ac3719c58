"""What the records of stations mean: places, what is held, and which of them become points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding, Place
from osnowa.formats import dna_schema as schema
from osnowa.formats.readers.dna.cells import Cells, DraftFile
from osnowa.formats.readers.dna.coordinates import forms_in, from_geocentric, from_packed, from_utm
from osnowa.formats.readers.dna.records import Stations
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts, texts
from osnowa.geodesy.network.draft import NO_COORDINATES
from osnowa.geodesy.network.network import Role

_FORMS = (schema.ORTHOMETRIC, schema.ELLIPSOIDAL, schema.UTM, schema.GEOCENTRIC)
_ALL_FREE: tuple[bool, ...] = (False, False, False)


@dataclass(frozen=True, eq=False)
class Marks:
    """One row for each station."""

    file: DraftFile
    names: Texts
    lines: Ints
    forms: Texts
    places: Floats  # (n, 3): latitude, longitude, and the height of its form; NaN where not given
    held: Flags  # (n, 3): along the axes of its form

    @property
    def is_ellipsoidal(self) -> Flags:
        return (self.forms == schema.ELLIPSOIDAL) | (self.forms == schema.GEOCENTRIC)

    def take(self, rows: Ints | Flags) -> "Marks":
        return Marks(
            self.file, self.names[rows], self.lines[rows], self.forms[rows], self.places[rows], self.held[rows]
        )

    def warn(self, code: Code, text: str) -> None:
        """Of all these stations."""
        places = tuple(Place(self.file.name, line) for line in self.lines.tolist())
        self.file.draft.warn(Finding(code, f"{self.file.name}: {text}", tuple(dict.fromkeys(self.names)), places))

    def leave_unused(self, reason: str) -> None:
        for name, line in zip(self.names.tolist(), self.lines.tolist(), strict=True):
            self.file.draft.leave_unused(self.file.number, f"station {name} {reason}", line=line)


def marks_of(stations: Stations, aliases: Mapping[str, str]) -> Marks:
    """The stations, each once, under the name that `aliases` has for it."""
    name = stations.name
    name.refuse(name.blank, "is missing; give the station a name", Code.BAD_POINT)

    def named(cells: Cells) -> Cells:
        return replace(cells, stations=name.texts)

    forms = forms_in(named(stations.form), _FORMS)
    constraints, which = named(stations.constraints).meanings(_parse_constraints, _ALL_FREE)
    held = np.array(constraints, dtype=bool).reshape(-1, 3)[which]
    coordinates = [named(cells) for cells in stations.coordinates]
    _require_coordinates(coordinates, forms, held)
    places = _places(coordinates, forms, named(stations.zone))
    marks = Marks(stations.header.file, texts(name.names()), name.lines, forms, places, held)
    return _joined(_without_repeats(marks.take(~name.blank)), aliases)


def define_observed(marks: Marks) -> Marks:
    """Define the stations that the draft's observations name, and return them. The others are warned of."""
    draft = marks.file.draft
    wanted = set(draft.undefined_points())
    is_observed = np.array([name in wanted for name in marks.names.tolist()], dtype=bool)
    idle = marks.take(~is_observed)
    if len(idle.names):
        idle.leave_unused("is in no measurement that is used")
        idle.warn(Code.UNDETERMINED_POINTS, f"left out, as nothing observes them: {name_some(idle.names.tolist())}.")

    observed = marks.take(is_observed)
    roles = np.where(_fixed(observed), Role.FIXED, Role.ADJUSTED).tolist()
    for name, (x, y, z), line in zip(observed.names.tolist(), roles, observed.lines.tolist(), strict=True):
        draft.define_point(name, NO_COORDINATES, (x, y, z), marks.file.number, line)
    return observed


def held_alone(marks: Marks) -> tuple[tuple[int, int], ...]:
    """The constraints that no role can state: each as a station's row, and the type that observes its axis."""
    rows, axes = np.nonzero(marks.held & ~_fixed(marks))
    return tuple(
        (row, schema.HORIZONTAL_AXES.get(marks.forms[row], types.POSITION)[axis])
        for row, axis in zip(rows.tolist(), axes.tolist(), strict=True)
    )


def _fixed(marks: Marks) -> Flags:
    """(n, 3): a whole position, and a height. Geocentric axes fix these only all together."""
    position = marks.held[:, :2].all(axis=1)
    fixed = np.column_stack([position, position, marks.held[:, 2]])
    is_geocentric = marks.forms == schema.GEOCENTRIC
    fixed[is_geocentric] = marks.held[is_geocentric].all(axis=1, keepdims=True)
    return fixed


def _parse_constraints(written: str) -> tuple[bool, ...]:
    letters = written.upper() or 3 * schema.FREE
    if len(letters) != 3 or not set(letters) <= {schema.HELD, schema.FREE, " "}:
        raise ValueError("must be three letters; write C for each axis that is held and F for each free one, as in CCF")
    return tuple(letter == schema.HELD for letter in letters)


def _require_coordinates(coordinates: list[Cells], forms: Texts, held: Flags) -> None:
    """A free station may leave out its position, its height, or both."""
    given = ~np.column_stack([cells.blank for cells in coordinates])
    needed = given | held
    needed[:, :2] = needed[:, :2].any(axis=1, keepdims=True)
    needed[(forms == schema.GEOCENTRIC) & needed.any(axis=1)] = True
    for cells, is_needed in zip(coordinates, needed.T, strict=True):
        cells.refuse(is_needed & cells.blank, "is missing; give it", Code.BAD_POINT)


def _places(coordinates: list[Cells], forms: Texts, zones: Cells) -> Floats:
    def among(chosen: Flags) -> list[Cells]:
        return [cells.take(chosen) for cells in coordinates]

    places = np.full((len(forms), 3), np.nan)
    is_packed = (forms == schema.ORTHOMETRIC) | (forms == schema.ELLIPSOIDAL)
    places[is_packed] = from_packed(among(is_packed))
    is_utm = forms == schema.UTM
    places[is_utm] = from_utm(among(is_utm), zones.take(is_utm))
    is_geocentric = forms == schema.GEOCENTRIC
    geocentric = among(is_geocentric)
    places[is_geocentric] = from_geocentric(np.column_stack([cells.numbers() for cells in geocentric]), geocentric[0])
    return places


def _without_repeats(marks: Marks) -> Marks:
    first_rows: dict[str, int] = {}
    is_first = np.array([first_rows.setdefault(name, row) == row for row, name in enumerate(marks.names)], dtype=bool)
    repeats = marks.take(~is_first)
    if len(repeats.names):
        repeats.leave_unused("is listed before")
        where = [f"{name} (line {line})" for name, line in zip(repeats.names, repeats.lines, strict=True)]
        text = f"listed more than once, so only the first record of each is used: {name_some(where)}."
        repeats.warn(Code.IGNORED_INPUT, text)
    return marks.take(is_first)


def _joined(marks: Marks, aliases: Mapping[str, str]) -> Marks:
    """Of two stations that get one name, the one that holds more stays; if they hold as much, the one so named."""
    if not aliases:
        return marks
    names = [aliases.get(name, name) for name in marks.names.tolist()]
    kept: dict[str, int] = {}
    for row in np.lexsort((texts(names) != marks.names, -marks.held.sum(axis=1))).tolist():
        other = kept.setdefault(names[row], row)
        if marks.held[row].any() and not _are_alike(marks, row, other):
            pair = (marks.names[row], marks.names[other])
            text = f"--alias makes {pair[0]} and {pair[1]} one point, but they are held differently; free one of them"
            marks.file.fault(marks.lines[row], text, Code.BAD_POINT, pair)
    return replace(marks, names=texts(names)).take(np.sort(np.array(list(kept.values()), dtype=int)))


def _are_alike(marks: Marks, one: int, other: int) -> bool:
    return bool(
        marks.forms[one] == marks.forms[other]
        and np.array_equal(marks.held[one], marks.held[other])
        and np.array_equal(marks.places[one], marks.places[other], equal_nan=True)
    )
