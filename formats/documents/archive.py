"""The documents of a register."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from osnowa.core.components import Component
from osnowa.core.findings import Warned
from osnowa.core.provenance import Action, Change, Reason
from osnowa.core.quantities import Degrees, Metres, Moment
from osnowa.formats.documents.stored import LineageDocument
from osnowa.geodesy.adjustment.details import Coordinates


class RegisterEntry(TypedDict):
    """A register. Its first publication set its coordinate system and axes."""

    register: str
    crs: str | None
    """Null if it names none, or is on the ellipsoid with no projection."""
    axes: str
    model: NotRequired[Literal["ellipsoid"]]
    """Only a register on the ellipsoid has this key, and the next two."""
    reference_frame: NotRequired[str | None]
    epoch: NotRequired[float | None]


class OutcomeDocument(Warned):
    """What a request did to a register."""

    register: str
    publication: int | None
    result: str | None
    new_versions: int
    withdrew: list[int]
    """The publications that a withdrawal took back."""


class ChangeEntry(TypedDict):
    """What befell a point's position or height, other than new coordinates."""

    id: str
    component: Component
    change: Change
    former_owner: str | None
    """Null for an import."""
    former_name: str | None
    """Of a point that was renamed."""


class PublicationEntry(TypedDict):
    """An entry of a register."""

    publication: int
    action: Action
    published_at: Moment
    author: str
    reason: str | None
    network: str | None
    result: str | None
    adopts_ties: bool
    overrides: list[str]
    """The refusals that the author overruled."""
    file: str | None
    """For an import: the table's name."""
    file_checksum: str | None
    withdraws: int | None
    """For a withdrawal: the publication that it took back."""
    withdrawn: bool
    changes: list[ChangeEntry]
    only_points: list[str] | None
    """The patterns of the names that it publishes."""
    together_with: int | None
    """In a publication of many networks: the first entry."""


class ListedPlace(TypedDict, total=False):
    """A position in the system that is listed. A register on the ellipsoid, or a geographic system, gives latitudes."""

    x: Metres
    y: Metres
    sx: Metres | None
    sy: Metres | None
    latitude_deg: Degrees
    longitude_deg: Degrees
    sn: Metres | None
    """The standard deviation along true north."""
    se: Metres | None
    ellipsoidal_height: Metres
    """Only of a height that was determined on the ellipsoid."""


class Shift(Coordinates, total=False):
    """How far a point moved. One that is listed with its latitude has true north and east too."""

    north: Metres
    east: Metres


class PointState(ListedPlace):
    """A version of a point. The keys of a position or height that is not in force are left out."""

    version: int
    result: str | None
    """That of the newer of position and height; null for imported or withdrawn coordinates."""
    position_version: NotRequired[int]
    position_publication: NotRequired[int]
    position_result: NotRequired[str | None]
    position_owner: NotRequired[str | None]
    """The network that answers for it; null for an import."""
    z: NotRequired[Metres]
    sz: NotRequired[Metres | None]
    height_version: NotRequired[int]
    height_publication: NotRequired[int]
    height_result: NotRequired[str | None]
    height_owner: NotRequired[str | None]


class CoordinateEntry(PointState):
    """A point in force."""

    id: str


class HistoryEntry(PointState):
    """A version of a point, with the entry that made it."""

    publication: int
    published_at: Moment
    action: Action
    author: str
    reason: str | None
    shift: Shift
    """From the version before."""
    name: str
    """The point's name at that time."""
    changes: list[ChangeEntry]


class SourceEntry(PublicationEntry):
    """The publication that a position or a height comes from."""

    lineage: LineageDocument | None
    """Null for an import."""


class PointLineageDocument(HistoryEntry):
    """Where a version of a point came from."""

    id: str
    position: NotRequired[SourceEntry]
    height: NotRequired[SourceEntry]


class StaleEntry(TypedDict):
    """A network that is out of date."""

    network: str
    result: str
    parent: str
    """The result that it stands on, or `register:NAME` if a tie point has changed there."""
    in_force: str | None
    """What is in force in its place; null if that was withdrawn with no successor."""
    reason: Reason
    detail: str
    awaiting: str | None
    """A later result that is up to date, and only needs publishing."""


class RefreshDocument(Warned):
    """What a refresh did."""

    jobs: list[int]
    published: list[OutcomeDocument]
    """With `--publish`."""
