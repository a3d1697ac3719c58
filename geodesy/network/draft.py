"""A network while it is being read or built: names are resolved, and faults gathered, at the end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding, as_findings
from osnowa.geodesy.arrays import Ints, texts
from osnowa.geodesy.network.faults import Fault
from osnowa.geodesy.network.network import (
    AXIS_NAMES,
    Covariances,
    Network,
    Observations,
    Points,
    Role,
    SourceFile,
)
from osnowa.geodesy.network.validation import find_faults, find_oddities, point_faults

Triple = tuple[float, float, float]
Roles = tuple[int, int, int]
NO_COORDINATES: Triple = (math.nan, math.nan, math.nan)
NO_ROLES: Roles = (Role.UNUSED, Role.UNUSED, Role.UNUSED)


class _Numbering(dict[str | None, int]):
    """Gives each new name the next number; None and the empty name, for no point, are −1."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self) - 2
        return len(self) - 3


class Draft:
    """Points may be defined before or after the observations that use them, and more than once."""

    def __init__(self, *, unknown_points_allowed: bool = False) -> None:
        self._unknown_points_allowed = unknown_points_allowed
        self.files: list[SourceFile] = []
        self.faults: list[Fault] = []
        self.notes: list[Finding | str] = []
        self.observation_count = 0
        self._numbers = _Numbering({None: -1, "": -1})
        self._points: dict[str, tuple[Triple, Roles, int, int]] = {}
        self._observations: list[Observations] = []
        self._covariances: list[Covariances] = []

    def add_file(self, name: str, checksum: str) -> int:
        self.files.append(SourceFile(name, checksum))
        return len(self.files) - 1

    def fault(self, file: int, line: int, text: str, code: Code = Code.BAD_INPUT, points: Iterable[str] = ()) -> None:
        """Note what makes the input unusable. The file's name and the line are later put in front of `text`."""
        self.faults.append(Fault(file, line, text, code, tuple(points)))

    def warn(self, finding: Finding) -> None:
        """Note what the user should know, though the input can be used."""
        self.notes.append(finding)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The warnings so far, each of them once."""
        return as_findings(dict.fromkeys(self.notes))

    def define_point(self, name: str, coordinates: Triple, roles: Roles, file: int = -1, line: int = 0) -> None:
        """A repeated definition may add to the first but not contradict it. Of two roles, fixed wins."""
        if name in self._points:
            first, first_roles, first_file, first_line = self._points[name]
            for axis, old, new in zip(AXIS_NAMES, first, coordinates, strict=True):
                if abs(old - new) > 1e-9:
                    where = f" on line {first_line}" if first_line else " before"
                    text = f"point {name} has {axis} = {new} here but {old}{where}; keep one, or rename a point"
                    self.fault(file, line, text)
            x, y, z = (new if math.isnan(old) else old for old, new in zip(first, coordinates, strict=True))
            a, b, c = (Role.FIXED if Role.FIXED in pair else max(pair) for pair in zip(first_roles, roles, strict=True))
            coordinates, roles, file, line = (x, y, z), (a, b, c), first_file, first_line
        self._points[name] = (coordinates, roles, file, line)

    def definition(self, name: str) -> tuple[Triple, Roles] | None:
        return self._points[name][:2] if name in self._points else None

    def undefined_points(self) -> list[str]:
        return [name for name in self._numbers if name and name not in self._points]

    def numbers(self, names: Sequence[str | None]) -> Ints:
        """Provisional numbers of points, for the ends of `add_observations`."""
        return np.fromiter(map(self._numbers.__getitem__, names), dtype=np.int32, count=len(names))

    def add_observations(self, observations: Observations) -> None:
        self._observations.append(observations)
        self.observation_count += len(observations)

    def add_covariances(self, covariances: Covariances) -> None:
        self._covariances.append(covariances)

    def network(self, **properties: Any) -> Network:
        """The network as it stands, unchecked. A point that is used but never defined is a fault or a note."""
        observations = Observations.join(self._observations)
        self._observations = [observations]
        names = [name for name in self._numbers if name]
        self._define_unknown_points(names, observations)
        coordinates, roles, files, lines = zip(*self._points.values(), strict=True) if self._points else [()] * 4
        points = Points(
            texts(self._points),
            np.array(coordinates, dtype=float).reshape(-1, 3),
            np.array(roles, dtype=np.int8).reshape(-1, 3),
            np.array(files, dtype=np.int16),
            np.array(lines, dtype=np.int32),
        )
        final = np.array([*map(points.index.__getitem__, names), -1], dtype=np.int32)
        station, target, backsight = (final[end] for end in observations.ends)
        observations = replace(observations, station=station, target=target, backsight=backsight)
        return Network(points, observations, Covariances.join(self._covariances), files=tuple(self.files), **properties)

    def checked(self, network: Network, *, planned: bool = False) -> Network:
        """The network with its notes, or an InputError with every fault in file order.

        A `planned` network needs no observed values.
        """
        self._raise_faults(network, find_faults(network, planned))
        return network.with_findings(as_findings((*self.findings, *find_oddities(network))))

    def checked_points(self) -> Points:
        """For a list of points with no observations."""
        network = self.network()
        self._raise_faults(network, list(point_faults(network)))
        return network.points

    def _raise_faults(self, network: Network, found: list[Fault]) -> None:
        # What could not be read is left blank, so the checks would report its line a second time.
        reported = {(fault.file, fault.line) for fault in self.faults if fault.line}
        found = [fault for fault in found if (fault.file, fault.line) not in reported]
        if faults := sorted(dict.fromkeys([*self.faults, *found]), key=lambda fault: (fault.file, fault.line)):
            raise InputError(*(fault.finding(network) for fault in faults))

    def _define_unknown_points(self, names: list[str], observations: Observations) -> None:
        unknown = [number for number, name in enumerate(names) if name not in self._points]
        if not unknown:
            return
        first_use = np.full(len(names) + 1, len(observations))
        for end in observations.ends:
            np.minimum.at(first_use, end, np.arange(len(observations)))
        by_lower_case = {name.casefold(): name for name in self._points}
        for number in unknown:
            name, row = names[number], first_use[number]
            file, line = int(observations.file[row]), int(observations.line[row])
            similar = by_lower_case.get(name.casefold())
            remedy = f"did you mean {similar}?" if similar else "add it to the points, or correct the name"
            if self._unknown_points_allowed:
                where = f"{self.files[file].name}, line {line}"
                self.notes.append(f"{where}: unknown point {name}, so its observations are not used; {remedy}")
            else:
                self.fault(file, line, f"unknown point {name}; {remedy}")
            self.define_point(name, NO_COORDINATES, NO_ROLES, file, line)


def roles_from_axes(fixed: str, adjusted: str) -> Roles:
    """Roles from lists of axes such as 'xy' and 'Z'. Capitals among the adjusted mark datum coordinates."""
    roles = [Role.UNUSED] * 3
    for letters, is_fixed in ((adjusted, False), (fixed, True)):
        if letters.lower() not in ("", "xy", "z", "xyz") or letters[:2] in ("Xy", "xY"):
            raise ValueError(f"'{letters}' is no list of axes; write xy, z or xyz")
        for letter in letters:
            roles[AXIS_NAMES.index(letter.lower())] = (
                Role.FIXED if is_fixed else Role.DATUM if letter.isupper() else Role.ADJUSTED
            )
    return roles[0], roles[1], roles[2]
