"""Writing Gama XML: a whole network, or a covariance block as observed coordinates."""

from collections.abc import Iterator
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.gama_schema import KIND_OF_TAG, NAMESPACE, sigma_units
from osnowa.formats.units import GON, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.arrays import Floats, Ints, group_members, texts
from osnowa.geodesy.graphs import connected_parts
from osnowa.geodesy.network.network import Covariances, Network, Observations, Points, Role
from osnowa.geodesy.reference.frame import Frame

_DIGITS = ".15g"
_TAGS = {kind: tag for tag, kind in KIND_OF_TAG.items()}
_CONTAINERS = dict.fromkeys(_TAGS, "obs") | {types.HEIGHT_DIFFERENCE: "height-differences"}
_CONTAINERS |= dict.fromkeys(types.VECTOR, "vectors") | dict.fromkeys(types.COORDINATE, "coordinates")


def network_xml(network: Network) -> tuple[str, list[str]]:
    """The text, with angles in gon, and warnings of what the format cannot hold."""
    frame, settings, observations = network.frame, network.settings, network.observations
    scale = "aposteriori" if settings.aposteriori else "apriori"
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<gama-local xmlns="{NAMESPACE}">',
        f'<network axes-xy="{frame.axes}" angles="{"left" if frame.clockwise else "right"}-handed">',
        f"<description>{escape(network.description)}</description>",
        f'<parameters sigma-apr="1" sigma-act="{scale}" conf-pr="{settings.confidence}" '
        f'tol-abs="{settings.gross_misclosure / MM:.10g}"/>',
        "<points-observations>",
        *_points(network.points),
        *_groups(network),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    flags = [f"--crs {network.crs}"] * bool(network.crs) + ["--unreduced"] * bool(observations.unreduced.any())
    flags += [f"--height {settings.height}"] * (settings.height is not None)
    flags += ["--exact-heights"] * bool(
        not settings.reduce_to_marks and (observations.station_height != observations.target_height).any()
    )
    return "\n".join(lines), [
        f"Gama XML cannot say all of this network; read it back with {' '.join(flags)}."
    ] if flags else []


def block_xml(block: Block, frame: Frame, source: str) -> tuple[str, list[str]]:
    """Fixed coordinates become fixed points, and the others observations with their a priori covariance."""
    index = {name: number for number, name in enumerate(block.names)}
    located = locate(block.labels, index)
    coordinates, roles = np.full((len(index), 3), np.nan), np.zeros((len(index), 3), dtype=np.int8)
    coordinates[located], roles[located] = block.values, np.where(block.fixed, Role.FIXED, Role.ADJUSTED)
    covariance, (station, axis) = (
        block.covariance[np.ix_(~block.fixed, ~block.fixed)],
        (part[~block.fixed] for part in located),
    )
    kind, sigma = np.array(types.COORDINATE)[axis], np.sqrt(covariance.diagonal())
    network = Network(
        _unplaced(block.names, coordinates, roles),
        Observations.of(len(kind), kind=kind, station=station, value=block.values[~block.fixed], sigma=sigma),
        Covariances.of_block(np.arange(len(kind)), covariance),
        frame,
        description=f"Coordinates of {source}, with their a priori covariance",
    )
    free = (
        ["The result is a free network: this covariance depends on its datum, and may be singular."]
        if block.motions.size
        else []
    )
    return network_xml(network)[0], free


def points_xml(points: list[dict[str, Any]], frame: Frame, source: str) -> tuple[str, list[str]]:
    """Entries with `id` and coordinates, as fixed points."""
    coordinates = np.array([[point.get(axis, np.nan) for axis in "xyz"] for point in points]).reshape(-1, 3)
    listed = _unplaced([point["id"] for point in points], coordinates, np.isfinite(coordinates) * Role.FIXED)
    return network_xml(Network(listed, Observations.of(0), frame=frame, description=f"Coordinates of {source}"))


def _unplaced(names: list[str], coordinates: Floats, roles: Ints) -> Points:
    return Points(texts(names), coordinates, roles, np.full(len(names), -1), np.zeros(len(names), dtype=np.int32))


def _element(tag: str, attributes: dict[str, object]) -> str:
    """Attributes that are None, NaN or empty are left out."""
    written = {
        name: format(value, _DIGITS) if isinstance(value, float) else value for name, value in attributes.items()
    }
    given = (
        name
        for name, value in attributes.items()
        if written[name] and (isinstance(value, str) or written[name] != "nan")
    )
    return f"<{tag} {' '.join(f'{name}={quoteattr(str(written[name]))}' for name in given)}/>"


def _points(points: Points) -> Iterator[str]:
    for name, (x, y, z), (flat, _, high) in zip(
        points.ids.tolist(), points.coordinates.tolist(), points.roles.tolist(), strict=True
    ):
        parts = (("xy", flat), ("z", high))
        fixed = "".join(axes for axes, role in parts if role == Role.FIXED)
        adjusted = "".join(
            axes.upper() if role == Role.DATUM else axes for axes, role in parts if role >= Role.ADJUSTED
        )
        yield _element("point", {"id": name, "x": x, "y": y, "z": z, "fix": fixed, "adj": adjusted})


def _groups(network: Network) -> Iterator[str]:
    """A direction set, a vector, a point's coordinates and all that is correlated with them share one element."""
    observations, covariances = network.observations, network.covariances
    kind, station, count = observations.kind, observations.station, len(observations)
    follows = (
        np.isin(kind[1:], (*types.VECTOR[1:], *types.COORDINATE[1:]))
        & (station[1:] == station[:-1])
        & (kind[1:] == kind[:-1] + 1)
    )
    directions, before = np.flatnonzero(kind == types.DIRECTION), np.flatnonzero(follows)
    one = np.concatenate([covariances.first, before, directions])
    other = np.concatenate([covariances.second, before + 1, count + observations.direction_set[directions]])
    numbers, group = np.unique(
        connected_parts(count + observations.set_count, one, other)[1][:count], return_inverse=True
    )
    units = sigma_units(kind, np.zeros(count, dtype=bool))
    for rows, entries in zip(
        group_members(group, len(numbers)), group_members(group[covariances.first], len(numbers)), strict=True
    ):
        containers, sets = (
            {_CONTAINERS[k] for k in kind[rows].tolist()},
            set(observations.direction_set[rows].tolist()) - {-1},
        )
        if len(containers) > 1 or len(sets) > 1:
            raise InputError(
                f"Gama XML cannot hold the correlations of the {network.describe(rows[0])}; it has one group for each "
                "type and direction set"
            )
        (container,) = containers
        standpoint = network.points.ids[station[rows[kind[rows] == types.DIRECTION][0]]] if sets else None
        yield f"<{container}>" if standpoint is None else f"<obs from={quoteattr(standpoint)}>"
        yield from _observations(network, rows, units)
        if len(entries) or container in ("vectors", "coordinates"):
            first, second = (np.searchsorted(rows, part[entries]) for part in (covariances.first, covariances.second))
            values = covariances.value[entries] / (units[rows][first] * units[rows][second])
            yield _band_matrix((observations.sigma[rows] / units[rows]) ** 2, first, second, values)
        yield f"</{container}>"


def _observations(network: Network, rows: Ints, units: Floats) -> Iterator[str]:
    observations, ids = network.observations, network.points.ids
    elements: list[tuple[str, dict[str, object]]] = []
    for row in rows.tolist():
        kind, (station, target, backsight) = int(observations.kind[row]), (ids[end[row]] for end in observations.ends)
        value, name = float(observations.value[row]) / (GON if types.ANGULAR[kind] else 1), types.NAMES[kind]
        extras: dict[str, object] = {
            "from_dh": float(observations.station_height[row]) or None,
            "to_dh": float(observations.target_height[row]) or None,
        }
        extras |= {"dist": float(observations.length[row]) / 1000, "extern": observations.key[row]}
        if kind in _TAGS:
            ends = {"bs": backsight, "fs": target} if kind == types.ANGLE else {"to": target}
            start = {"from": None if kind == types.DIRECTION else station}
            elements.append(
                (
                    _TAGS[kind],
                    {**start, **ends, "val": value, "stdev": float(observations.sigma[row] / units[row]), **extras},
                )
            )
            continue
        tag, ends = ("vec", {"from": station, "to": target}) if kind in types.VECTOR else ("point", {"id": station})
        if not elements or not ends.items() <= elements[-1][1].items() or observations.kind[row - 1] >= kind:
            elements.append((tag, dict(ends)))
        elements[-1][1].update({name: value, **extras})
    return (_element(tag, attributes) for tag, attributes in elements)


def _band_matrix(variances: Floats, first: Ints, second: Ints, values: Floats) -> str:
    size, band = len(variances), int((second - first).max(initial=0))
    matrix = np.zeros((size, band + 1))
    matrix[:, 0], matrix[first, second - first] = variances, values
    rows = (
        " ".join(format(value, _DIGITS) for value in row[: size - number]) for number, row in enumerate(matrix.tolist())
    )
    return "\n".join([f'<cov-mat dim="{size}" band="{band}">', *rows, "</cov-mat>"])
