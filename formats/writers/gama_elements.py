"""The points and observations of a network as lines of Gama XML.

The format puts observations in groups, and only those of one group can be correlated. A group holds sights (with
at most one set of directions), height differences, vectors or coordinates, but never two of these sorts.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias
from xml.sax.saxutils import quoteattr

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.gama_schema import sigma_units
from osnowa.formats.units import GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, Ints, group_members
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import Network, Points, Role
from osnowa.geodesy.observations.base import ObservationType

_Attributes: TypeAlias = dict[str, str | float | None]

_DIGITS = ".15g"  # any decimal number of so many digits comes back from a float unchanged
_KM = 1000


class _Form(NamedTuple):
    """How the format writes a type of observation."""

    tag: str
    group: str
    is_component: bool = False  # it is one attribute of its element, and its variance is in the group's matrix


_FAMILY_FORMS = {
    "vector": _Form("vec", "vectors", is_component=True),
    "coordinates": _Form("point", "coordinates", is_component=True),
}
_OWN_GROUPS = {"dh": "height-differences"}


class _Element(NamedTuple):
    tag: str
    attributes: _Attributes

    def line(self) -> str:
        """Attributes that are None, NaN or empty are left out."""
        texts = {name: _attribute_text(value) for name, value in self.attributes.items()}
        attributes = " ".join(f"{name}={quoteattr(text)}" for name, text in texts.items() if text)
        return f"<{self.tag} {attributes}/>"


def _attribute_text(value: str | float | None) -> str | None:
    if value is None or isinstance(value, str):
        return value
    return None if math.isnan(value) else format(value, _DIGITS)


def point_lines(points: Points) -> Iterator[str]:
    rows = zip(points.ids.tolist(), points.coordinates.tolist(), points.roles.tolist(), strict=True)
    for name, (x, y, z), (position_role, _, height_role) in rows:
        fixed = ""
        adjusted = ""
        for axes, role in (("xy", position_role), ("z", height_role)):
            if role == Role.FIXED:
                fixed += axes
            elif role == Role.ADJUSTED:
                adjusted += axes
            elif role == Role.DATUM:
                adjusted += axes.upper()
        yield _Element("point", {"id": name, "x": x, "y": y, "z": z, "fix": fixed, "adj": adjusted}).line()


def group_lines(network: Network) -> Iterator[str]:
    """Raises InputError for a type or a correlation that the format does not have."""
    writer = _GroupWriter(network)
    group, count = _group_numbers(network)
    rows_of_groups = group_members(group, count)
    covariances_of_groups = group_members(group[network.covariances.first], count)
    for rows, covariances in zip(rows_of_groups, covariances_of_groups, strict=True):
        yield from writer.lines(rows, covariances)


def _group_numbers(network: Network) -> tuple[Ints, int]:
    """Each observation's group, and the number of groups.

    The groups are the connected parts of a graph. Its nodes are the observations and then the direction sets. Its
    edges join correlated observations, each component to the next, and each direction to its set.
    """
    observations = network.observations
    kind = observations.kind
    count = len(observations)

    is_later_component = np.isin(kind[1:], (*types.VECTOR[1:], *types.COORDINATE[1:]))
    same_station = observations.station[1:] == observations.station[:-1]
    next_axis = kind[1:] == kind[:-1] + 1
    components = np.flatnonzero(is_later_component & same_station & next_axis)
    directions = np.flatnonzero(kind == types.DIRECTION)
    sets = count + observations.direction_set[directions]

    starts = np.concatenate([network.covariances.first, components, directions])
    ends = np.concatenate([network.covariances.second, components + 1, sets])
    _, part = connected_parts(count + observations.set_count, starts, ends)
    parts, group = np.unique(part[:count], return_inverse=True)
    return group, len(parts)


def _form_of(declared: ObservationType) -> _Form | None:
    if declared.gama_tag:
        return _Form(declared.gama_tag, _OWN_GROUPS.get(declared.gama_tag, "obs"))
    return _FAMILY_FORMS.get(declared.family or "")


def _forms(network: Network) -> dict[int, _Form]:
    """By kind, for the types that the network has."""
    kinds = network.observations.kind
    forms = {}
    for kind in np.unique(kinds).tolist():
        declared = types.TYPES[kind]
        form = _form_of(declared)
        if form is None:
            rows = np.flatnonzero(kinds == kind)
            text = f"Gama XML has no element for the type {declared.name}, so it cannot hold the "
            raise _refusal(text + network.describe(rows[0]), network, rows)
        forms[kind] = form
    return forms


def _refusal(text: str, network: Network, rows: Ints) -> InputError:
    return InputError(Finding(Code.INCOMPLETE_EXPORT, text, network.points_of(rows), network.places_of(rows)))


class _GroupWriter:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._observations = network.observations
        self._forms = _forms(network)
        in_degrees = np.zeros(len(network.observations), dtype=bool)  # every angle is written in gon
        self._sigma_units = sigma_units(network.observations.kind, in_degrees)

    def lines(self, rows: Ints, covariances: Ints) -> Iterator[str]:
        """One group: these observations, with these entries of the network's covariances."""
        kinds = self._observations.kind[rows]
        groups = {self._forms[kind].group for kind in kinds.tolist()}
        directions = rows[kinds == types.DIRECTION]
        sets = set(self._observations.direction_set[directions].tolist())
        if len(groups) > 1 or len(sets) > 1:
            text = (
                f"Gama XML cannot hold the correlations of the {self._network.describe(rows[0])}; "
                "it has one group for each type and direction set"
            )
            raise _refusal(text, self._network, rows)

        form = self._forms[kinds[0]]
        if sets:
            station = self._network.points.ids[self._observations.station[directions[0]]]
            yield f"<{form.group} from={quoteattr(station)}>"
        else:
            yield f"<{form.group}>"
        elements = self._joined_components(rows) if form.is_component else map(self._sight, rows.tolist())
        yield from (element.line() for element in elements)
        if form.is_component or len(covariances):
            yield from self._matrix(rows, covariances)
        yield f"</{form.group}>"

    def _sight(self, row: int) -> _Element:
        observations = self._observations
        kind = int(observations.kind[row])
        declared = types.TYPES[kind]
        attributes = self._ends(row)
        if kind == types.DIRECTION:
            del attributes["from"]  # its group names the station
        attributes["val"] = float(observations.value[row]) / (GON if declared.angular else 1)
        attributes["stdev"] = float(observations.sigma[row] / self._sigma_units[row])
        return _Element(self._forms[kind].tag, attributes | self._circumstances(row))

    def _joined_components(self, rows: Ints) -> list[_Element]:
        """Components share an element while they have the same ends, and their axes are in order."""
        kinds = self._observations.kind
        elements: list[_Element] = []
        previous_ends = None
        for row in rows.tolist():
            kind = int(kinds[row])
            ends = self._ends(row)
            if ends != previous_ends or kinds[row - 1] >= kind:
                elements.append(_Element(self._forms[kind].tag, dict(ends)))
            attributes = elements[-1].attributes
            attributes[types.TYPES[kind].name] = float(self._observations.value[row])
            attributes.update(self._circumstances(row))
            previous_ends = ends
        return elements

    def _ends(self, row: int) -> _Attributes:
        station, target, backsight = (self._network.points.ids[end[row]] for end in self._observations.ends)
        count = types.TYPES[self._observations.kind[row]].ends
        if count == 1:
            return {"id": station}
        if count == 2:
            return {"from": station, "to": target}
        return {"from": station, "bs": backsight, "fs": target}

    def _circumstances(self, row: int) -> _Attributes:
        observations = self._observations
        return {
            "from_dh": float(observations.station_height[row]) or None,
            "to_dh": float(observations.target_height[row]) or None,
            "dist": float(observations.length[row]) / _KM,
            "extern": observations.key[row],
        }

    def _matrix(self, rows: Ints, entries: Ints) -> Iterator[str]:
        covariances = self._network.covariances
        units = self._sigma_units[rows]
        first = np.searchsorted(rows, covariances.first[entries])
        second = np.searchsorted(rows, covariances.second[entries])
        variances = (self._observations.sigma[rows] / units) ** 2
        return _band_matrix(variances, first, second, covariances.value[entries] / (units[first] * units[second]))


def _band_matrix(variances: Floats, first: Ints, second: Ints, covariances: Floats) -> Iterator[str]:
    """The upper band, row by row from the diagonal. `first` and `second` place the covariances above it."""
    size = len(variances)
    offsets = second - first
    width = int(offsets.max(initial=0))
    band = np.zeros((size, width + 1))
    band[:, 0] = variances
    band[first, offsets] = covariances
    yield f'<cov-mat dim="{size}" band="{width}">'
    for number, row in enumerate(band.tolist()):
        yield " ".join(format(value, _DIGITS) for value in row[: size - number])
    yield "</cov-mat>"
