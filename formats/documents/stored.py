"""The documents that say what a database holds: networks, results, and where each came from."""

from collections.abc import Mapping
from typing import Literal, NotRequired

from typing_extensions import TypedDict

from osnowa.core.findings import Warned
from osnowa.core.provenance import Relation
from osnowa.core.quantities import Moment, SquareMetres
from osnowa.formats.documents.places import EarthKeys


class ImportDocument(Warned):
    """A network as it was stored."""

    network: str
    revision: int
    new_revision: bool
    """False if the data were those of the newest revision."""
    points: int
    observations: int


class FrameKeys(TypedDict, total=False):
    """What is on the ellipsoid has all of these keys, and what is local none."""

    model: Literal["ellipsoid"]
    reference_frame: str | None
    epoch: float | None
    """As a decimal year."""


class NetworkEntry(FrameKeys):
    """A network, by its newest revision."""

    network: str
    revision: int
    points: int
    observations: int
    crs: str | None
    results: list[str]


class ResultEntry(FrameKeys):
    """A stored result."""

    result: str
    network: str
    revision: int
    job: int
    method: str | None
    degrees_of_freedom: int
    sigma0_ratio: float | None
    passed: bool | None
    created_at: Moment


class CovarianceDocument(TypedDict):
    """The a priori covariance of some points."""

    labels: list[tuple[str, str]]
    """The point and the axis of each row: x, y or z, or on the ellipsoid with no `crs` north, east or up."""
    matrix: list[list[SquareMetres]]
    relative_to: str | None


class Check(TypedDict):
    """One step of a verification."""

    check: str
    passed: bool
    detail: str


class VerifyDocument(TypedDict):
    """Whether a stored result is whole, and follows from its observations."""

    result: str
    passed: bool
    checks: list[Check]


class FileEntry(TypedDict):
    """An input file."""

    name: str
    checksum: str
    """The SHA-256 of its bytes."""


class InputEntry(TypedDict):
    """A revision whose observations were adjusted."""

    network: str
    revision: int
    checksum: str
    files: list[FileEntry]


class HeldEntry(TypedDict):
    """A survey that a result holds."""

    network: str
    survey: str
    """The result that settled its tie points, exclusions and weights."""
    revision: int
    hangs_on: list[str]
    """The networks of its parents and of its tie points."""
    place: Literal["own", "above", "fed-back", "beside"]
    """`beside` is a survey that was fed back into a higher order."""
    rigorous: bool
    """False if it was connected by another method, so that the result does not hold its parents through it."""
    stale: str | None
    """What has changed, if it is not in force; for the result's own survey, why the result is out of date."""


class LineageDocument(EarthKeys):
    """Where a result came from. A result that is met a second time has only `result` and `relation`."""

    result: str
    relation: NotRequired[Relation]
    """For a parent: what it is to the result that lists it."""
    job: NotRequired[int]
    options: NotRequired[Mapping[str, object]]
    created_at: NotRequired[Moment]
    program_version: NotRequired[str]
    method: NotRequired[str | None]
    ties: NotRequired[list[str]]
    inputs: NotRequired[list[InputEntry]]
    holds: NotRequired[list[HeldEntry]]
    """From the highest order down. Only the result that was asked for has this key."""
    parents: NotRequired[list["LineageDocument"]]
    earlier: NotRequired[list["LineageDocument"]]
    """In a very long lineage: the results that `parents` only names, as it would nest too deep."""
