"""A point's versions through all its names, and what stands of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from osnowa.core.components import Component
from osnowa.core.provenance import Action
from osnowa.models.archive.fates import Fates
from osnowa.models.archive.registers import Publication
from osnowa.models.archive.versions import Version

VersionsOf: TypeAlias = Callable[[Sequence[str]], Mapping[str, list[Version]]]
"""Gives all the versions under each of these names that has any, oldest first."""


def lives_of(versions_of: VersionsOf, names: Sequence[str], fates: Fates, up_to: int) -> dict[str, list[Version]]:
    """For those of the names that the register had held after the entry `up_to`: their versions, oldest first."""
    wanted = set(names)
    for renaming in reversed(fates.renamings):
        if renaming.point in wanted:
            wanted.add(renaming.former_name or "")
    stored = versions_of(sorted(wanted))

    def life(name: str, last: int) -> list[Version]:
        own = [version for version in stored.get(name, []) if version.publication_id <= last]
        namings = [each for each in fates.renamings if each.point == name and each.entry.id <= last]
        if not namings:
            return own
        named_in = namings[-1].entry.id
        before = life(namings[-1].former_name or "", named_in - 1)
        return before + [version for version in own if version.publication_id >= named_in]

    return {name: versions for name in names if name in stored and (versions := life(name, up_to))}


def standing_version(life: list[Version], component: Component, standing: Mapping[int, Publication]) -> Version | None:
    """The newest version in which one of the `standing` entries itself set the component, unless one ended it since."""
    for version in reversed(life):
        entry = standing.get(version.publication_id)
        if entry is None:
            continue
        if version.source(component) == entry.id:
            return version
        if version.source(component) is None and entry.action in (Action.RETIRE, Action.RENAME):
            return None
    return None
