"""Observations as measurements: single values, sets of directions, and clusters of what is correlated."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats import dna_schema as schema
from osnowa.formats.units import ARC_SECOND
from osnowa.formats.writers.dynaml.markup import element, leaves, packed
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints, group_members
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import NO_POINT, Network
from osnowa.geodesy.reference.places import Places

_LETTERS = {kind: letter for letter, kind in schema.KINDS.items()}
_COMPONENTS = (*types.BASELINE, *types.POSITION)
_UPPER_TRIANGLE = (0, 1, 2, 4, 5, 8)  # among the nine elements of a block


def measurement_lines(network: Network, places: Places, frame_lines: list[str]) -> Iterator[str]:
    """In the order of the observations. Raises InputError for what the format does not have.

    `frame_lines` state the frame and the epoch of a GNSS record.
    """
    _refuse_unwritable(network)
    observations = network.observations
    count, record = _records(network)
    covariances = group_members(record[network.covariances.first], count)
    values = _values(network, places)
    for rows, among in zip(group_members(record, count), covariances, strict=True):
        if observations.kind[rows[0]] in _COMPONENTS:
            lines = _cluster_lines(network, rows, values[rows], _matrix(network, rows, among), frame_lines)
        else:
            lines = _single_lines(network, rows, values)
        yield from element("DnaMeasurement", lines)


def _vector_starts(network: Network) -> Ints:
    """The first rows of whole baselines and positions."""
    kind, station, target = network.observations.kind, network.observations.station, network.observations.target
    starts = np.flatnonzero(np.isin(kind[:-2], (types.BASELINE[0], types.POSITION[0])))
    for axis in (1, 2):
        rows = starts + axis
        starts = starts[
            (kind[rows] == kind[starts] + axis) & (station[rows] == station[starts]) & (target[rows] == target[starts])
        ]
    return starts


def _refuse_unwritable(network: Network) -> None:
    kind = network.observations.kind
    in_vector = np.zeros(len(kind), dtype=bool)
    in_vector[_vector_starts(network)[:, None] + np.arange(3)] = True
    _refuse(network, ~in_vector & ~np.isin(kind, list(_LETTERS)), "has no type for")

    first, second = network.covariances.first, network.covariances.second
    in_one_cluster = in_vector[first] & in_vector[second] & (types.ENDS[kind[first]] == types.ENDS[kind[second]])
    correlated = np.zeros(len(kind), dtype=bool)
    correlated[first[~in_one_cluster]] = True
    _refuse(network, correlated, "correlates only baselines with baselines and positions with positions, and not")


def _refuse(network: Network, unwritable: Flags, complaint: str) -> None:
    rows = np.flatnonzero(unwritable).tolist()
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        text = (
            f"DynaML {complaint} the {network.describe(rows[0])}{more}; export the result as SINEX or a table instead"
        )
        raise InputError(Finding(Code.INCOMPLETE_EXPORT, text, network.points_of(rows), network.places_of(rows)))


def _records(network: Network) -> tuple[int, Ints]:
    """Their number, and that of each observation. Rows are joined by a vector, a covariance or a set of directions."""
    observations = network.observations
    starts = _vector_starts(network)
    directions = np.flatnonzero(observations.kind == types.DIRECTION)
    _, first_of_set, in_set = np.unique(observations.direction_set[directions], return_index=True, return_inverse=True)
    one = np.concatenate([starts, starts, network.covariances.first, directions])
    other = np.concatenate([starts + 1, starts + 2, network.covariances.second, directions[first_of_set[in_set]]])
    return connected_parts(len(observations), one, other)


def _values(network: Network, places: Places) -> Floats:
    """As DynaML has them: horizontal angles run clockwise, and baselines from mark to mark."""
    observations = network.observations
    values = observations.value * np.where(types.HORIZONTAL[observations.kind], network.frame.sense, 1.0)
    values = np.where(types.HORIZONTAL[observations.kind], values % (2 * np.pi), values)
    is_raised = (observations.station_height != 0) | (observations.target_height != 0)
    for axis, kind in enumerate(types.BASELINE):
        raised = observations.take(is_raised & (observations.kind == kind))
        upwards = places.plumb_line.axes[:, 2, axis]
        rise = raised.target_height * upwards[raised.target] - raised.station_height * upwards[raised.station]
        values[is_raised & (observations.kind == kind)] -= rise
    return values


def _single_lines(network: Network, rows: Ints, values: Floats) -> list[str]:
    """Of one measurement, or of a set of directions."""
    observations = network.observations
    ids = network.points.ids
    row, *further = rows.tolist()
    kind = int(observations.kind[row])

    def numbers(row: int) -> list[str]:
        value, sigma = values[row], observations.sigma[row]
        return leaves(
            ("Value", "StdDev"), (packed(value), sigma / ARC_SECOND) if types.ANGULAR[kind] else (value, sigma)
        )

    ends = (observations.station[row], observations.backsight[row], observations.target[row])
    names = [ids[end] for end in ends if end != NO_POINT]
    lines = [
        *leaves(("Type", "Ignore"), (_LETTERS[kind], "")),
        *leaves(("First", "Second", "Third")[: len(names)], names),
    ]
    lines += numbers(row)
    if types.RAISED[kind]:
        heights = observations.station_height[row], observations.target_height[row]
        lines += leaves(("InstHeight", "TargHeight"), heights)
    if kind == types.DIRECTION:
        lines += leaves(("Total",), (len(further),))
    for other in further:
        target = leaves(("Ignore", "Target"), ("", ids[observations.target[other]]))
        lines += element("Directions", [*target, *numbers(other)])
    return lines


def _matrix(network: Network, rows: Ints, among: Ints) -> Floats:
    """The upper triangle of the covariance of these rows, which the covariances `among` join."""
    covariances = network.covariances
    matrix = np.diag(network.observations.sigma[rows] ** 2)
    first, second = np.searchsorted(rows, [covariances.first[among], covariances.second[among]])
    matrix[first, second] = covariances.value[among]
    return matrix


def _cluster_lines(network: Network, rows: Ints, values: Floats, matrix: Floats, frame_lines: list[str]) -> list[str]:
    observations = network.observations
    count = len(rows) // 3
    if observations.kind[rows[0]] in types.POSITION:
        letter, stated = schema.POSITIONS, leaves(("Coords", "Total"), (schema.GEOCENTRIC, count))
    elif count > 1:
        letter, stated = schema.BASELINES, leaves(("Total",), (count,))
    else:
        letter, stated = schema.BASELINE, []
    member_tag, block_tag = schema.MEMBER_TAGS[letter]
    scalars = leaves(schema.SCALARS, [1] * len(schema.SCALARS))
    lines = [*leaves(("Type", "Ignore"), (letter, "")), *frame_lines, *scalars, *stated]

    blocks = matrix.reshape(count, 3, count, 3).transpose(0, 2, 1, 3).reshape(count, count, 9)
    for member, row in enumerate(rows[::3].tolist()):
        names = [network.points.ids[end[row]] for end in observations.ends if end[row] != NO_POINT]
        own, *later = blocks[member, member:].tolist()
        components = leaves(schema.COMPONENTS, values[3 * member : 3 * member + 3].tolist())
        variances = leaves(schema.VARIANCES, [own[place] for place in _UPPER_TRIANGLE])
        crossing = chain.from_iterable(element(block_tag, leaves(schema.CROSS_TERMS, terms)) for terms in later)
        lines += leaves(("First", "Second")[: len(names)], names)
        lines += element(member_tag, [*components, *variances, *crossing])
    return lines
