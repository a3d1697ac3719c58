"""The points, observations, orientations and sides of a result, as entries of a JSON document."""

from typing import Any, Literal, NamedTuple, NotRequired, TypeAlias, cast

from typing_extensions import TypedDict

from osnowa.core.provenance import Origin
from osnowa.core.quantities import Cc, Degrees, Gon, Metres, SquareMetres
from osnowa.formats.documents.observed_places import complete_observed_places
from osnowa.formats.documents.places import PlaceKeys
from osnowa.formats.documents.values import records
from osnowa.formats.units import CC, GON
from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.details import ObservationName
from osnowa.geodesy.adjustment.place_table import has_places
from osnowa.geodesy.adjustment.tables import judged_sizes_in
from osnowa.geodesy.network.tables import Table

RoleName: TypeAlias = Literal["fixed", "adjusted", "datum"]
StatusName: TypeAlias = Literal["used", "unusable", "excluded", "rejected"]


class SemiAxes(TypedDict):
    """The size of an ellipse."""

    a: Metres
    b: Metres


class Ellipse(SemiAxes):
    """A standard error ellipse."""

    bearing_gon: Gon
    """Of the major axis, from north, in the sense of the network's angles."""


class PointEntry(PlaceKeys):
    """An adjusted or fixed point. It has the keys of a position, of a height, or of both.

    On the ellipsoid, `z` is the orthometric height. With no `crs` there, it has no `x`, `y`, `sx` or `sy`, and its
    covariance and ellipse are in true north, east and up.
    """

    id: str
    role: RoleName
    """Of its position; of its height, if it has no position."""
    height_role: NotRequired[RoleName]
    """For a point that has both."""
    position_origin: NotRequired[Origin]
    height_origin: NotRequired[Origin]
    x: NotRequired[Metres]
    y: NotRequired[Metres]
    z: NotRequired[Metres]
    sx: NotRequired[Metres]
    """The standard deviation: a posteriori if the result's `aposteriori` is true, like the ellipses."""
    sy: NotRequired[Metres]
    sz: NotRequired[Metres]
    covariance: list[list[SquareMetres]]
    """Always a priori, over the axes that the point has."""
    position_error: NotRequired[Metres]
    """√(sx² + sy²), or with no `sx` √(sn² + se²)."""
    ellipse: NotRequired[Ellipse]
    confidence_ellipse: NotRequired[SemiAxes]
    """The standard ellipse, enlarged to the result's `confidence`."""
    shift: NotRequired[Metres]
    """How far it is from its starting coordinates, on the axes that had one. Version 0.1 did not store it."""
    unchecked: NotRequired[bool]
    """True if one wrong observation would move it with no residual to show, as in a side shot. Otherwise left out."""


class PlannedObservationEntry(ObservationName):
    """What is known of an observation before it is made. An angle has the keys in cc, and any other those in metres."""

    backsight: NotRequired[str]
    key: NotRequired[str]
    """The user's own name for it."""
    file: NotRequired[str]
    line: NotRequired[int]
    in_degrees: NotRequired[bool]
    """It was written in degrees, and pages show it so. The document has gon and cc all the same."""
    status: StatusName
    held: NotRequired[bool]
    """True if it is no measurement, but holds its point on one axis. Otherwise left out."""
    sigma: NotRequired[Metres]
    """The stated standard deviation. A latitude or longitude has it, and its like, in metres on the ground as well."""
    sigma_cc: NotRequired[Cc]
    adjusted_sigma: NotRequired[Metres | None]
    """The standard deviation of the adjusted value."""
    adjusted_sigma_cc: NotRequired[Cc | None]
    detectable: NotRequired[Metres | None]
    """The least blunder that the test of its residual is likely to find."""
    detectable_cc: NotRequired[Cc | None]
    reduction: NotRequired[Metres]
    """What was added to bring it to the map's plane."""
    reduction_cc: NotRequired[Cc]
    redundancy: float | None
    """The share of its error that shows in its residual."""
    external: float | None
    """The most that the detectable blunder shifts any function of the coordinates, in that function's deviations."""
    weight_factor: NotRequired[float]
    """By which its stated weight was multiplied, unless that is 1."""


class VectorTest(TypedDict):
    """The test of a GNSS baseline or an observed position as a whole."""

    statistic: float
    """χ², from its full covariance."""
    degrees_of_freedom: int
    """Three, or the number of directions in which other observations check it."""
    standardised: float
    """The standardised residual that is as unlikely. The vector is suspect if this exceeds `critical_residual`."""


class ObservationEntry(PlannedObservationEntry):
    """An observation with its residual. An angle has the keys in gon and cc, and any other those in metres."""

    observed: NotRequired[Metres]
    observed_gon: NotRequired[Gon]
    observed_deg: NotRequired[Degrees]
    """A latitude or longitude is in degrees as well."""
    adjusted: NotRequired[Metres | None]
    adjusted_gon: NotRequired[Gon | None]
    adjusted_deg: NotRequired[Degrees]
    residual: NotRequired[Metres | None]
    """Adjusted, less observed and reduced."""
    residual_cc: NotRequired[Cc | None]
    standardised: float | None
    """The residual in its own a priori deviations."""
    vector_test: NotRequired[VectorTest]
    """The same for the three components of a baseline or position, which are judged by it alone."""


class OrientationEntry(TypedDict):
    """The orientation of one set of directions."""

    station: str
    set: int
    orientation_gon: Gon
    sigma_cc: Cc


# `from` is a keyword, so it cannot stand in a class.
SideEnds = TypedDict("SideEnds", {"from": str, "to": str})


class SideEntry(SideEnds):
    """The accuracy of two points relative to each other, where an observation joins them."""

    ellipse: NotRequired[Ellipse]
    sz: NotRequired[Metres]
    """The standard deviation of their difference in height."""


def is_angular(type_name: str) -> bool:
    """Whether entries of this type of observation have their values in gon and cc, and not in metres.

    A vector that was rejected as a whole has the name of its family.
    """
    return type_name in types.KINDS and types.TYPES[types.KINDS[type_name]].angular


class _Quantity(NamedTuple):
    """How a column of the table of observations, in metres or radians, goes into an entry."""

    column: str
    key: str
    unit: float = 1.0
    optional: bool = False  # without a value it is left out, and not null


_OF_LENGTHS = (
    _Quantity("value", "observed"),
    _Quantity("adjusted", "adjusted"),
    _Quantity("sigma", "sigma"),
    _Quantity("residual", "residual"),
    _Quantity("adjusted_sigma", "adjusted_sigma"),
    _Quantity("detectable", "detectable"),
    _Quantity("reduction", "reduction", optional=True),
)
_OF_ANGLES = (
    _Quantity("value", "observed_gon", GON),
    _Quantity("adjusted", "adjusted_gon", GON),
    _Quantity("sigma", "sigma_cc", CC),
    _Quantity("residual", "residual_cc", CC),
    _Quantity("adjusted_sigma", "adjusted_sigma_cc", CC),
    _Quantity("detectable", "detectable_cc", CC),
    _Quantity("reduction", "reduction_cc", CC, optional=True),
)


def observation_entries(table: Table, points: Table | None = None) -> list[ObservationEntry]:
    """`points` are those of the same result."""
    entries = [_observation(row) for row in records(table | {"size": judged_sizes_in(table)})]
    if points and has_places(points):
        complete_observed_places(entries, points)
    return entries


def _observation(row: dict[str, Any]) -> ObservationEntry:
    entry = {"type": row["type"], "from": row["station"], "to": row["target"]}
    for key in ("backsight", "key", "file", "line", "in_degrees"):
        if row[key]:
            entry[key] = row[key]
    entry["status"] = row["status"]
    for column, key, unit, optional in _OF_ANGLES if is_angular(row["type"]) else _OF_LENGTHS:
        if row[column] is not None:
            entry[key] = row[column] / unit
        elif not optional:
            entry[key] = None
    for key in ("redundancy", "standardised", "external"):
        entry[key] = row[key]
    if row["vector_statistic"] is not None:
        entry["vector_test"] = {
            "statistic": row["vector_statistic"],
            "degrees_of_freedom": int(row["vector_freedom"]),
            "standardised": row["size"],
        }
    if row["weight_factor"] is not None:
        entry["weight_factor"] = row["weight_factor"]
    return cast(ObservationEntry, entry)


def orientation_entries(table: Table) -> list[OrientationEntry]:
    return [
        {
            "station": row["station"],
            "set": row["direction_set"],
            "orientation_gon": row["value"] / GON,
            "sigma_cc": row["sigma"] / CC,
        }
        for row in records(table)
    ]


def side_entries(table: Table) -> list[SideEntry]:
    return [_side(row) for row in records(table)]


def _side(row: dict[str, Any]) -> SideEntry:
    side: SideEntry = {"from": row["first"], "to": row["second"]}
    if row["ellipse_a"] is not None:
        side["ellipse"] = {"a": row["ellipse_a"], "b": row["ellipse_b"], "bearing_gon": row["ellipse_bearing"] / GON}
    if row["sz"] is not None:
        side["sz"] = row["sz"]
    return side
