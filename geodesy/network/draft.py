"""A network while it is being read or built: names are resolved, and faults gathered, at the end."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, Place
from osnowa.geodesy.arrays import Ints, texts
from osnowa.geodesy.network.definitions import Definition, Numbering, fixed_part, merged
from osnowa.geodesy.network.faults import Fault
from osnowa.geodesy.network.network import (
    AXIS_NAMES,
    NO_FILE,
    NO_LINE,
    NO_POINT,
    Covariances,
    Network,
    Observations,
    Points,
    Role,
    Settings,
    SourceFile,
)
from osnowa.geodesy.network.oddities import find_oddities
from osnowa.geodesy.network.plumb_lines import with_plumb_lines
from osnowa.geodesy.network.pointings import NO_SET_UP, Face, Pointings
from osnowa.geodesy.network.reading import Understood, Unused
from osnowa.geodesy.network.validation import find_faults, point_faults
from osnowa.geodesy.reference.frame import Frame

Triple: TypeAlias = tuple[float, float, float]
Roles: TypeAlias = tuple[int, int, int]
NO_COORDINATES: Triple = (math.nan, math.nan, math.nan)
NO_ROLES: Roles = (Role.UNUSED, Role.UNUSED, Role.UNUSED)

# Metres. It is about a double's step at the millions of a national grid, so only rounding is forgiven.
SAME_COORDINATE = 1e-9


class Draft:
    """Points may be defined before or after the observations that use them, and more than once.

    A point that is used but never defined is a fault. With `unknown_points_allowed` it is a warning, and the point
    has no role. Every `file` is a number that `add_file` gave, or NO_FILE.
    """

    def __init__(self, *, unknown_points_allowed: bool = False) -> None:
        self.files: list[SourceFile] = []
        self.faults: list[Fault] = []
        self.observation_count = 0
        self.set_count = 0
        self.unused: list[Unused] = []
        self.understood: list[Understood] = []
        self._unknown_points_allowed = unknown_points_allowed
        self._findings_by_text: dict[str, Finding] = {}
        self._numbering = Numbering()
        self._definitions: dict[str, Definition] = {}
        self._observations: list[Observations] = []
        self._covariances: list[Covariances] = []
        self._faces: list[tuple[int, Ints]] = []  # each with the row at which it starts
        self._set_ups: list[tuple[int, Ints]] = []
        self._set_up_lines: list[int] = []

    def add_file(self, name: str, checksum: str) -> int:
        self.files.append(SourceFile(name, checksum))
        return len(self.files) - 1

    def fault(self, file: int, line: int, text: str, code: Code = Code.BAD_INPUT, points: Iterable[str] = ()) -> None:
        """Note what makes the input unusable. The file's name and the line are later put in front of `text`."""
        self.faults.append(Fault(file, line, text, code, tuple(points)))

    def warn(self, finding: Finding) -> None:
        """Note what the user should know, though the input can be used."""
        self._findings_by_text.setdefault(finding.text, finding)

    def leave_unused(self, file: int, reason: str, *, line: int | None = None, column: str | None = None) -> None:
        """Note a line or a column that holds numbers, and gives nothing. A warning, if one is due, is the caller's."""
        self.unused.append(Unused(self._name_of(file), reason, line, column))

    def understand(self, file: int, text: str) -> None:
        """Note, as a sentence, what the file was taken for, or what was decided in reading it."""
        self.understood.append(Understood(self._name_of(file), text))

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings so far, each text once."""
        return tuple(self._findings_by_text.values())

    def define_point(
        self, name: str, coordinates: Triple, roles: Roles, file: int = NO_FILE, line: int = NO_LINE
    ) -> None:
        """A repeated definition may add to the first but not contradict it. Of two roles, fixed wins."""
        definition = Definition(coordinates, roles, file, line)
        first = self._definitions.setdefault(name, definition)
        if first is not definition:
            self._note_contradictions(name, first, definition)
            self._definitions[name] = merged(first, definition)

    def definition(self, name: str) -> tuple[Triple, Roles] | None:
        """A point's coordinates and roles so far, if it has been defined."""
        definition = self._definitions.get(name)
        return None if definition is None else (definition.coordinates, definition.roles)

    def defined_points(self) -> list[str]:
        return list(self._definitions)

    def undefined_points(self) -> list[str]:
        """The points that observations use but nothing has defined so far."""
        return [name for name in dict.fromkeys(self._numbering.names) if name not in self._definitions]

    def join_names(self, aliases: Mapping[str, str]) -> None:
        """Give each point the name that `aliases` has for its present one. Call it when all has been added."""
        for old, new in aliases.items():
            if old not in self._numbering and old not in self._definitions:
                text = f"--alias {old}={new} changes nothing, as no point is called {old}."
                self.warn(Finding(Code.UNKNOWN_POINT, text, (old,)))
                continue
            self._numbering.rename(old, new)
            if old in self._definitions:
                self._join_definitions(new, self._definitions.pop(old))
            self.understand(NO_FILE, f"{old} is taken as another name of {new}.")

    def numbers(self, names: Sequence[str | None]) -> Ints:
        """Provisional numbers of points, for the ends of `add_observations`."""
        return np.fromiter(map(self._numbering.__getitem__, names), dtype=np.int32, count=len(names))

    def open_set_ups(self, lines: Sequence[int]) -> int:
        """Number an instrument's set-ups that start on these lines, and return the number of the first."""
        self._set_up_lines += lines
        return len(self._set_up_lines) - len(lines)

    def add_observations(
        self, observations: Observations, *, faces: Ints | None = None, set_ups: Ints | None = None
    ) -> None:
        """`faces` and `set_ups` are as in `Pointings`, for a file that tells them."""
        if faces is not None:
            self._faces.append((self.observation_count, faces))
        if set_ups is not None:
            self._set_ups.append((self.observation_count, set_ups))
        self._observations.append(observations)
        self.observation_count += len(observations)
        self.set_count = max(self.set_count, observations.set_count)

    def pointings(self) -> Pointings:
        return Pointings(
            set_up=_spread(self._set_ups, self.observation_count, NO_SET_UP),
            face=_spread(self._faces, self.observation_count, Face.UNKNOWN),
            lines=np.array(self._set_up_lines, dtype=np.int32),
        )

    def add_covariances(self, covariances: Covariances) -> None:
        """Their rows count through all the draft's observations."""
        self._covariances.append(covariances)

    def network(
        self,
        *,
        frame: Frame | None = None,
        settings: Settings | None = None,
        crs: str | None = None,
        description: str = "",
    ) -> Network:
        """The network as it stands. A reader completes it, and then hands it to `checked`."""
        observations = Observations.join(self._observations)
        self._observations = [observations]  # frees the parts
        self._define_unknown_points(observations)
        points = self._points()
        return Network(
            points,
            self._with_final_ends(observations, points),
            Covariances.join(self._covariances),
            frame=frame or Frame(),
            settings=settings or Settings(),
            crs=crs,
            description=description,
            files=tuple(self.files),
        )

    def checked(self, network: Network, *, planned: bool = False) -> Network:
        """The network with its warnings, or an InputError with every fault in file order.

        A `planned` network needs no observed values.
        """
        return self.annotated(self.validated(network, planned=planned))

    def validated(self, network: Network, *, planned: bool = False) -> Network:
        """The first half of `checked`, for a reader that has more to do with a sound network."""
        network = with_plumb_lines(network)
        self.raise_faults(network, find_faults(network, planned))
        return network

    def annotated(self, network: Network) -> Network:
        """The network with its warnings, and with what was noted in reading it."""
        unused = tuple(dict.fromkeys(self.unused))
        reading = replace(network.reading, unused=unused, understood=tuple(dict.fromkeys(self.understood)))
        return replace(network, reading=reading).with_findings(
            [*self.findings, *network.findings, *find_oddities(network)]
        )

    def checked_points(self) -> Points:
        """Like `checked`, for a list of points with no observations."""
        network = self.network()
        self.raise_faults(network, point_faults(network))
        return network.points

    def raise_faults(self, network: Network, found: Iterable[Fault] = ()) -> None:
        """Raise InputError with those that were noted and those that were `found`, in file order."""
        # What could not be read is left blank, so the checks would report its line a second time.
        reported = {fault.position for fault in self.faults if fault.line}
        unreported = [_placed(fault, network) for fault in found if fault.position not in reported]
        faults = sorted(dict.fromkeys(self.faults + unreported), key=lambda fault: fault.position)
        if faults:
            raise InputError(*(fault.finding(network) for fault in faults))

    def _name_of(self, file: int) -> str:
        return "" if file == NO_FILE else self.files[file].name

    def _join_definitions(self, name: str, other: Definition) -> None:
        """Coordinates that are fixed overrule those that are not. Two fixed ones must agree."""
        own = self._definitions.setdefault(name, other)
        self._note_contradictions(name, fixed_part(own), fixed_part(other))
        held = merged(fixed_part(own), fixed_part(other))
        self._definitions[name] = merged(merged(held, own), other)

    def _note_contradictions(self, name: str, first: Definition, repeated: Definition) -> None:
        where = f"on line {first.line}" if first.line else "before"
        for axis, old, new in zip(AXIS_NAMES, first.coordinates, repeated.coordinates, strict=True):
            if abs(old - new) > SAME_COORDINATE:
                text = f"point {name} has {axis} = {new} here but {old} {where}; keep one, or rename a point"
                self.fault(repeated.file, repeated.line, text, Code.BAD_POINT, [name])

    def _points(self) -> Points:
        definitions = self._definitions.values()
        return Points(
            ids=texts(self._definitions),
            coordinates=np.array([point.coordinates for point in definitions], dtype=float).reshape(-1, 3),
            roles=np.array([point.roles for point in definitions], dtype=np.int8).reshape(-1, 3),
            file=np.array([point.file for point in definitions], dtype=np.int16),
            line=np.array([point.line for point in definitions], dtype=np.int32),
        )

    def _with_final_ends(self, observations: Observations, points: Points) -> Observations:
        """Provisional numbers follow the order of first use, and the rows of points that of definition."""
        rows = [points.index[name] for name in self._numbering.names]
        final = np.array([*rows, NO_POINT], dtype=np.int32)
        station, target, backsight = observations.ends
        return replace(observations, station=final[station], target=final[target], backsight=final[backsight])

    def _define_unknown_points(self, observations: Observations) -> None:
        """Report each point that nothing defines at its first use, and define it there with no role."""
        unknown = self.undefined_points()
        if not unknown:
            return
        first_use = np.full(len(self._numbering.names) + 1, len(observations))  # with a spare row for NO_POINT
        for end in observations.ends:
            np.minimum.at(first_use, end, np.arange(len(observations)))
        by_folded_name = {name.casefold(): name for name in self._definitions}
        for name in unknown:
            row = first_use[self._numbering[name]]
            file = int(observations.file[row])
            line = int(observations.line[row])
            self._report_unknown_point(name, by_folded_name.get(name.casefold()), file, line)
            self.define_point(name, NO_COORDINATES, NO_ROLES, file, line)

    def _report_unknown_point(self, name: str, similar: str | None, file: int, line: int) -> None:
        remedy = f"did you mean {similar}?" if similar else "add it to the points, or correct the name"
        if self._unknown_points_allowed:
            file_name = self.files[file].name
            text = f"{file_name}, line {line}: unknown point {name}, so its observations are not used; {remedy}"
            self.warn(Finding(Code.UNKNOWN_POINT, text, (name,), (Place(file_name, line),)))
        else:
            self.fault(file, line, f"unknown point {name}; {remedy}", Code.UNKNOWN_POINT, [name])


def _placed(fault: Fault, network: Network) -> Fault:
    """A point that no file lists is at fault where it is first observed."""
    if fault.file != NO_FILE or fault.code is not Code.BAD_POINT:
        return fault
    observations = network.observations
    rows = np.flatnonzero((np.array(observations.ends) == network.points.index[fault.points[0]]).any(axis=0))
    if not len(rows):
        return fault
    return replace(fault, file=int(observations.file[rows[0]]), line=int(observations.line[rows[0]]))


def _spread(parts: Iterable[tuple[int, Ints]], count: int, default: int) -> Ints:
    column = np.full(count, default, dtype=np.int32)
    for start, part in parts:
        column[start : start + len(part)] = part
    return column


def roles_from_axes(fixed: str, adjusted: str) -> Roles:
    """Roles from lists of axes such as 'xy' and 'Z'; anything else is a ValueError.

    Capitals among the adjusted mark datum coordinates. An axis in both lists is fixed.
    """
    _check_axes(adjusted)
    _check_axes(fixed)
    roles = [Role.UNUSED, Role.UNUSED, Role.UNUSED]
    for letter in adjusted:
        roles[AXIS_NAMES.index(letter.lower())] = Role.DATUM if letter.isupper() else Role.ADJUSTED
    for letter in fixed:
        roles[AXIS_NAMES.index(letter.lower())] = Role.FIXED
    return roles[0], roles[1], roles[2]


def _check_axes(letters: str) -> None:
    """x and y always share their role, so they come together and in one case."""
    if letters.lower() not in ("", "xy", "z", "xyz") or letters.startswith(("Xy", "xY")):
        raise ValueError(f"'{letters}' is no list of axes; write xy, z or xyz")
