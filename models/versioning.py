"""Stored formats carry a version, and each version is read by code that never changes."""

from collections.abc import Mapping
from typing import TypeVar

from osnowa.core.errors import OsnowaError

Reader = TypeVar("Reader")


def of_version(readers: Mapping[int, Reader], version: int, what: str) -> Reader:
    """The entry for a stored version. Raises OsnowaError for one that only a later release knows."""
    if version not in readers:
        raise OsnowaError(f"{what} was stored by a newer Osnowa; upgrade to read it")
    return readers[version]
