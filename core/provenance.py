"""The words in which it is recorded where a result or a coordinate comes from. They are stored, so none changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple


class Relation(StrEnum):
    """What a parent is to a result."""

    CONNECTED_TO = "connected-to"
    """The result takes tie points from it."""
    CORRECTS = "corrects"
    """The result is this one of the same network, with lower orders fed back or the whole register readjusted."""
    FED_BACK = "fed-back"
    """It is a lower order that was fed back."""


class Action(StrEnum):
    """What an entry of a register did."""

    PUBLISH = "publish"
    """It put a result's coordinates in force."""
    IMPORT = "import"
    """It put a table of existing coordinates in force."""
    WITHDRAW = "withdraw"
    """It took an earlier entry back."""
    RETIRE = "retire"
    """It took destroyed or disturbed marks out of force."""
    RENAME = "rename"
    """It gave a point a new name."""


class Origin(StrEnum):
    """Where a result's position or height of a point comes from."""

    OWN = "own"
    """This network establishes it."""
    TIE = "tie"
    """Another network or a register answers for it."""
    GIVEN = "given"
    """The network's file fixes or weights it."""
    LISTED = "listed"
    """On the ellipsoid: the file gives it and no observation bears on it. It is shown, but never published or tied."""


class Change(StrEnum):
    """What befell a point of a register, other than new coordinates."""

    TAKEN_OVER = "taken-over"
    """Another network or an import replaced it."""
    PASSED_ON = "passed-on"
    """Its network no longer observes it, and it passed to a child that was tied to it."""
    RETIRED = "retired"
    RENAMED = "renamed"


class Reason(StrEnum):
    """Why a result is out of date."""

    WITHDRAWN = "withdrawn"
    """A survey that it holds or hangs on was withdrawn."""
    REPLACED = "replaced"
    """Another survey of a network that it holds is in force."""
    PARENT_CHANGED = "parent-changed"
    """Its parent has another result in force."""
    TIE_CHANGED = "tie-changed"
    """A tie point was imported anew, taken over or retired."""


class Parent(NamedTuple):
    result: str  # its reference, NAME@N
    relation: Relation


@dataclass(frozen=True)
class Provenance:
    """Where a stored result comes from."""

    result: str  # its reference, NAME@N
    network: str
    revision: int
    method: str | None  # of its connection, or FEED_BACK or READJUST
    parents: list[Parent]
    options: Mapping[str, object]  # as they were asked for
    program_version: str
    job: int
    created_at: datetime


FEED_BACK = "feed-back"
"""The `method` of a result into which lower orders were fed back."""

READJUST = "readjust"
"""The `method` of a result of a whole register's readjustment."""
