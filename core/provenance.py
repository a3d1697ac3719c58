"""The words in which it is recorded where a result or a coordinate comes from. They are stored, so none changes."""

from enum import StrEnum


class Relation(StrEnum):
    """What a parent is to a result."""

    CONNECTED_TO = "connected-to"
    """The result takes tie points from it."""
    CORRECTS = "corrects"
    """The result is this one of the same network, with lower orders fed back."""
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
