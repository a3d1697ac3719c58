"""What a method of connecting or estimating adds to a result. These keys are stored as JSON, so none changes."""

from typing import NotRequired

from typing_extensions import TypedDict

from osnowa.core.quantities import Metres, Radians


class Coordinates(TypedDict, total=False):
    """Those of x, y and z that a point has."""

    x: Metres
    y: Metres
    z: Metres


class Tie(Coordinates):
    """A tie point, with the higher order's coordinates. Each axis that is tied has its four keys."""

    id: str
    sx: NotRequired[Metres]
    """The higher order's a priori deviation."""
    sy: NotRequired[Metres]
    sz: NotRequired[Metres]
    dx: NotRequired[Metres]
    """Adjusted here, less the higher order's."""
    dy: NotRequired[Metres]
    dz: NotRequired[Metres]
    misfit_x: NotRequired[Metres]
    """Where the network's own observations put the point, less the higher order's."""
    misfit_y: NotRequired[Metres]
    misfit_z: NotRequired[Metres]
    shift_ratio: float | None
    """The largest shift, in deviations."""
    statistic: NotRequired[float]
    """χ² of the misfit."""
    critical: NotRequired[float]
    suspect: bool


class TieTest(TypedDict):
    """The χ² test of all tie points together."""

    statistic: float
    degrees_of_freedom: int
    critical: float | None
    passed: bool | None


class TransformedPoint(TypedDict):
    """A point of an independent adjustment, before and after the similarity."""

    id: str
    local: NotRequired[Coordinates]
    national: NotRequired[Coordinates]
    residual: NotRequired[Coordinates]
    """For a tie point: the higher order's coordinates less the transformed ones."""


class Transformation(TypedDict):
    """The similarity from an independent adjustment onto its tie points."""

    scale: float
    rotation_rad: Radians
    shift: Coordinates
    points: list[TransformedPoint]


# `from` is a keyword, so it cannot stand in a class.
ObservationName = TypedDict("ObservationName", {"type": str, "from": str, "to": str | None})


class Rejection(ObservationName):
    """An observation that data snooping left out."""

    backsight: str | None
    line: int
    statistic: float
    error: float
    """Its estimated error, in metres or radians."""
    reason: str


class RobustCounts(TypedDict):
    """How many observations a robust adjustment gave less weight, and how many under a tenth."""

    reweighted: int
    nearly_ignored: int


class VarianceComponent(TypedDict):
    """The estimated weight of one type of observation."""

    type: str
    observations: int
    redundancy: float
    sigma_factor: float
    """By which the stated deviations were multiplied."""
    sigma_factor_error: float | None


class SuspectPoint(TypedDict):
    """A fixed, weighted or tie point that the observations put elsewhere."""

    id: str
    shift: Metres
    """How far. Points that the data cannot tell apart have the same."""


class EstimatedParameter(TypedDict):
    """An extra unknown, with the test of whether it differs from what is assumed without it."""

    name: str
    """`scale` (a pure number), `constant` (metres) or `refraction` (the coefficient k)."""
    network: NotRequired[str]
    """The survey that it belongs to, where several were adjusted together."""
    value: float
    sigma: float
    """A priori or a posteriori, as the points' deviations are."""
    assumed: float
    """What holds when it is not estimated. Zenith angles that are not corrected for curvature assume k = 1."""
    statistic: float | None
    """|value − assumed| / sigma. Null if the observations fit exactly, so that sigma is zero."""
    critical: float
    """At the result's `confidence`: from the normal distribution, or Student's if sigma is a posteriori."""
    significant: bool


class SurveyFit(TypedDict):
    """How one survey's observations fit in a readjustment. The result's own figures are those of the whole."""

    weighted_squares: float
    redundancy: float
    """The sum of its observations' redundancy numbers, which is its share of the degrees of freedom."""
    sigma0_ratio: float | None


class Details(TypedDict, total=False):
    own_fit: SurveyFit
    parameters: list[EstimatedParameter]
    suspect_points: list[SuspectPoint]
    ties: list[Tie]
    tie_test: TieTest
    transformation: Transformation
    rejected: list[Rejection]
    robust: RobustCounts
    variance_components: list[VarianceComponent]
