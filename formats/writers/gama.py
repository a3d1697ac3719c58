"""Writing Gama XML: a whole network, a covariance block as observed coordinates, or a list of fixed points."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.gama_schema import NAMESPACE
from osnowa.formats.units import MM
from osnowa.formats.writers.files import write_markup
from osnowa.formats.writers.gama_elements import group_lines, point_lines
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.prior import Block, locate
from osnowa.geodesy.arrays import Floats, Ints, texts
from osnowa.geodesy.network.network import AXIS_NAMES, Covariances, Network, Observations, Points, Role
from osnowa.geodesy.reference.frame import Frame


class Xml(NamedTuple):
    """A file's text, and warnings of what it does not hold."""

    text: str
    findings: list[Finding]


def write_gama(path: Path, xml: Xml) -> list[Finding]:
    return [*xml.findings, *write_markup(path, xml.text)]


def xml_of_network(network: Network) -> Xml:
    """Angles are written in gon. Raises InputError for a model, type or correlation that the format does not have."""
    if network.earth is not None:
        text = (
            "Gama XML holds only local networks, and this one is on the ellipsoid; export it as DynaML, or give "
            "--points for chosen points of a result with their covariance"
        )
        raise InputError(Finding(Code.INCOMPLETE_EXPORT, text))
    flags = _flags_to_read_back(network)
    findings = []
    if flags:
        text = f"Gama XML cannot say all of this network; read it back with {' '.join(flags)}."
        findings.append(Finding(Code.INCOMPLETE_EXPORT, text))
    return Xml(_text(network), findings)


def no_map_refusal(source: str) -> InputError:
    text = f"Gama XML needs x and y, and {source} has no map projection; name one with --crs, or export SINEX"
    return InputError(Finding(Code.INCOMPLETE_EXPORT, text))


def xml_of_block(block: Block, frame: Frame, source: str) -> Xml:
    """Fixed coordinates become fixed points, and the others observations with their a priori covariance."""
    point, axis = locate(block.labels, {name: number for number, name in enumerate(block.names)})
    coordinates = np.full((len(block.names), 3), np.nan)
    coordinates[point, axis] = block.values
    roles = np.full(coordinates.shape, Role.UNUSED, dtype=np.int8)
    roles[point, axis] = np.where(block.fixed, Role.FIXED, Role.ADJUSTED)

    observed = ~block.fixed
    covariance = block.covariance[np.ix_(observed, observed)]
    observations = Observations.of(
        len(covariance),
        kind=np.array(types.COORDINATE)[axis[observed]],
        station=point[observed],
        value=block.values[observed],
        sigma=np.sqrt(covariance.diagonal()),
    )
    network = Network(
        _points_of_no_file(block.names, coordinates, roles),
        observations,
        Covariances.of_block(np.arange(len(covariance)), covariance),
        frame,
        description=f"Coordinates of {source}, with their a priori covariance",
    )
    findings = []
    if block.motions.size:
        text = "The result is a free network: this covariance depends on its datum, and may be singular."
        findings.append(Finding(Code.DATUM_DEPENDENT, text, points=tuple(block.names)))
    return Xml(_text(network), findings)


def xml_of_points(entries: Sequence[Mapping[str, Any]], frame: Frame, source: str) -> Xml:
    """Entries with an `id` and any of x, y and z, as fixed points."""
    if any("latitude_deg" in entry and "x" not in entry for entry in entries):
        raise no_map_refusal(source)
    names = [entry["id"] for entry in entries]
    coordinates = np.array([[entry.get(axis, np.nan) for axis in AXIS_NAMES] for entry in entries]).reshape(-1, 3)
    roles = np.where(np.isfinite(coordinates), Role.FIXED, Role.UNUSED)
    points = _points_of_no_file(names, coordinates, roles)
    return xml_of_network(Network(points, Observations.of(0), frame=frame, description=f"Coordinates of {source}"))


def _points_of_no_file(names: list[str], coordinates: Floats, roles: Ints) -> Points:
    count = len(names)
    return Points(texts(names), coordinates, roles, file=np.full(count, -1), line=np.zeros(count, dtype=np.int32))


def _text(network: Network) -> str:
    settings = network.settings
    hand = "left" if network.frame.clockwise else "right"
    deviations = "aposteriori" if settings.aposteriori else "apriori"
    tolerance = f"{settings.gross_misclosure / MM:.10g}"
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        f'<gama-local xmlns="{NAMESPACE}">',
        f'<network axes-xy="{network.frame.axes}" angles="{hand}-handed">',
        f"<description>{escape(network.description)}</description>",
        f'<parameters sigma-apr="1" sigma-act="{deviations}" conf-pr="{settings.confidence}" tol-abs="{tolerance}"/>',
        "<points-observations>",
        *point_lines(network.points),
        *group_lines(network),
        "</points-observations>",
        "</network>",
        "</gama-local>",
    ]
    return "\n".join(lines) + "\n"


def _flags_to_read_back(network: Network) -> list[str]:
    """The command's flags for what the format has no attribute."""
    settings = network.settings
    observations = network.observations
    flags = []
    if network.crs:
        flags.append(f"--crs {network.crs}")
    if observations.unreduced.any():
        flags.append("--unreduced")
    if settings.height is not None:
        flags.append(f"--height {settings.height}")
    if not settings.reduce_to_marks and (observations.station_height != observations.target_height).any():
        flags.append("--exact-heights")
    if settings.estimate:
        flags.append(f"--estimate {','.join(settings.estimate)}")
    return flags
