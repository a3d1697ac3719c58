"""The document of a readjustment."""

from typing import NotRequired

from typing_extensions import TypedDict

from osnowa.core.quantities import Metres
from osnowa.formats.documents.analyses import AnalysisDocument
from osnowa.formats.documents.archive import OutcomeDocument


class LeftOutEntry(TypedDict):
    """A network in force that was not readjusted."""

    network: str
    reason: str


class SurveyFitEntry(TypedDict):
    """How one survey fits in the whole, and how far its own points moved."""

    network: str
    result: str
    squares: float
    """Its share of vᵀC⁻¹v."""
    redundancy: float
    """The sum of its observations' redundancy numbers, which is what `squares` is expected to be."""
    sigma0_ratio: float | None
    misfits: bool
    """Whether `squares` is too large for chance, among so many surveys."""
    points: int
    """Its own."""
    largest_shift: Metres | None
    largest_shift_point: str | None


class ShiftEntry(TypedDict):
    """A point's new place, and that less the one in force. It has the keys of the coordinates that it has in both."""

    id: str
    network: str
    shift: Metres
    x: NotRequired[Metres]
    y: NotRequired[Metres]
    dx: NotRequired[Metres]
    dy: NotRequired[Metres]
    dz: NotRequired[Metres]
    latitude_deg: NotRequired[float]
    """On the ellipsoid with no projection, these four stand for x, y, dx and dy."""
    longitude_deg: NotRequired[float]
    dn: NotRequired[Metres]
    de: NotRequired[Metres]


class ReadjustmentDocument(AnalysisDocument):
    """All the surveys in force in a register, adjusted as one."""

    register: str
    results: dict[str, str]
    """The new result of each network, from the highest order down."""
    degrees_of_freedom: int
    sigma0_ratio: float | None
    passed: bool | None
    """The global test of the whole."""
    rounds: int
    left_out: list[LeftOutEntry]
    surveys: list[SurveyFitEntry]
    """The worst first."""
    reductions_computed: int
    """In all rounds."""
    reductions_reused: int
    """The surveys whose stored reduction held to the end."""
    axes: str
    shifts: list[ShiftEntry]
    """The largest first. Of a large register, only the largest in each cell of a grid."""
    compared_points: int
    """How many points have a shift, listed or not."""
    published: list[OutcomeDocument]
    """With `--publish`, unless it was refused."""
    refusals: list[str]
    """Why `--publish` published nothing."""
