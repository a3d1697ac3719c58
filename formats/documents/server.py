"""The documents that only the server and its commands have."""

from typing import NotRequired

from typing_extensions import TypedDict

from osnowa.core.findings import FindingEntry, Warned
from osnowa.core.quantities import Metres, Moment
from osnowa.core.users import UserRole
from osnowa.geodesy.adjustment.details import Coordinates


class TokenEntry(TypedDict):
    """A token. Its secret is stored nowhere."""

    name: str
    role: UserRole
    created_at: Moment
    revoked_at: Moment | None


class HandedInDocument(Warned):
    """The jobs of an upload. All of it was queued."""

    jobs: list[int]


class ProblemsDocument(TypedDict):
    """Why a request was refused. Nothing was stored."""

    problems: list[str]
    findings: list[FindingEntry]
    """The same, with their codes, points and lines."""


class HealthDocument(TypedDict):
    """The server is alive."""

    status: str


class ChangedPointEntry(TypedDict):
    """A point that would get a new version."""

    id: str
    is_new: bool
    """Nothing is in force under its name."""
    coordinates: Coordinates
    """Those that would be published, in the register's axes. A register with no projection has only z here."""
    shift: Coordinates
    """From those in force; likewise."""
    distance: NotRequired[Metres]
    """The length of the whole shift."""


class PreviewDocument(Warned):
    """What publishing a result would do."""

    register: str
    result: str
    seen: int
    """The register's newest entry, or 0. Send it with the publication, which is refused if there is a newer one."""
    refusals: list[FindingEntry]
    """Why it would be refused. If another owner stands in the way, no points are listed."""
    stale: str | None
    """Why the result is out of date. That does not refuse it."""
    result_warnings: list[str]
    """Those of the adjustment. `warnings` are those of the publication."""
    new_points: int
    changed_points: int
    points: list[ChangedPointEntry]
    """The largest shifts first, and then the new points; 1,000 at most."""


class NetworkStateEntry(TypedDict):
    """A network in the tree of all. It follows the lowest of its parents."""

    network: str
    depth: int
    """0 for a highest order."""
    hangs_on: list[str]
    author: str | None
    """Who first handed it in; null if it came from the command line."""
    in_force: str | None
    latest: str | None
    awaiting: bool
    """Its latest result has never been published."""
    stale: str | None
    """Why it is out of date."""
