"""Which points of which surveys are one thing in the ground."""

from collections.abc import Iterable, Iterator

from osnowa.models.holdings import Mark


class Marks:
    """Every point is a mark of its own until it is united with another."""

    def __init__(self, pairs: Iterable[tuple[Mark, Mark]] = ()) -> None:
        self._group_of: dict[Mark, list[Mark]] = {}
        for one, other in pairs:
            self.unite(one, other)

    def unite(self, one: Mark, other: Mark) -> None:
        kept = self._group_of.setdefault(one, [one])
        joining = self._group_of.setdefault(other, [other])
        if joining is kept:
            return
        if len(joining) > len(kept):
            kept, joining = joining, kept
        kept += joining
        for mark in joining:
            self._group_of[mark] = kept

    def group(self, mark: Mark) -> list[Mark]:
        """All that are one with it, itself included."""
        return self._group_of.get(mark) or [mark]

    def key(self, mark: Mark) -> str:
        """Equal for the marks of one group. No network has '@' in its name, so other marks have other keys."""
        first = self.group(mark)[0]
        return f"{first.owner}@{first.name}"

    def groups(self) -> Iterator[list[Mark]]:
        """Those of more than one point."""
        return (group for mark, group in self._group_of.items() if mark == group[0])
