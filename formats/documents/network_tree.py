"""The surveys that a result holds, arranged as a tree that is short enough to read, in print or as a figure.

A network with several parents stands under the lowest of them, and names the others. Networks that are left out are
counted in a gap, which stands where they would.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from osnowa.core.errors import name_some
from osnowa.formats.documents.stored import HeldEntry

# Together these keep the tree to about half a screen.
MOST_NETWORKS = 12
MOST_PARENTS = 3  # of the result's own network
MOST_HIGHEST = 2
MOST_STALE = 5
MOST_NAMED = 3  # further parents in one row

PLACES = {
    "own": "this result's network",
    "above": "higher order",
    "fed-back": "fed back",
    "beside": "fed back into a higher order",
}


@dataclass(eq=False)
class Branch:
    """A network, or a gap that stands for several."""

    survey: HeldEntry | None  # None for a gap
    other_parents: list[str] = field(default_factory=list)
    left_out: list[HeldEntry] = field(default_factory=list)
    below: list["Branch"] = field(default_factory=list)

    @property
    def title(self) -> str:
        if self.survey:
            return self.survey["network"]
        ending = "" if len(self.left_out) == 1 else "s"
        return f"... {len(self.left_out):,} more network{ending}"

    @property
    def description(self) -> str:
        if self.survey is None:
            return ""
        survey = self.survey
        parts = [PLACES[survey["place"]], f"revision {survey['revision']}, survey of {survey['survey']}"]
        if self.other_parents:
            parts.append(f"also on {name_some(self.other_parents, MOST_NAMED)}")
        if not survey["rigorous"]:
            parents = f" to {name_some(survey['hangs_on'], MOST_NAMED)}" if survey["hangs_on"] else ""
            parts.append(f"not connected rigorously{parents}")
        return "; ".join(parts)

    @property
    def stale(self) -> str | None:
        """The reason, on one line; for a gap, how many of its networks are stale."""
        if self.survey:
            reason = self.survey["stale"]
            return " ".join(reason.split()) if reason else None
        count = sum(1 for survey in self.left_out if survey["stale"])
        return f"{count:,} of them" if count else None


def network_tree(holds: Sequence[HeldEntry]) -> list[Branch]:
    """The highest orders, each with all below it. `holds` lists parents before their children."""
    shown = _worth_showing(holds)
    top = Branch(None)
    branches: dict[str, Branch] = {}  # where each network is: its own branch, or a gap
    gaps: dict[Branch, Branch] = {}  # by the branch that they stand under
    depths: dict[str, int] = {}
    for survey in holds:
        network = survey["network"]
        parent = _lowest_parent(survey, depths)
        above = branches[parent] if parent else top
        depths[network] = depths[parent] + 1 if parent else 0
        if network in shown:
            others = [name for name in survey["hangs_on"] if name != parent and name in depths]
            branches[network] = Branch(survey, others if survey["rigorous"] else [])
            above.below.append(branches[network])
        else:
            branches[network] = above if above.left_out else gaps.setdefault(above, Branch(None))
            branches[network].left_out.append(survey)
    for above, gap in gaps.items():
        above.below.append(gap)
    return top.below


def _lowest_parent(survey: HeldEntry, depths: Mapping[str, int]) -> str | None:
    """Of those that are in the tree."""
    return max((name for name in survey["hangs_on"] if name in depths), key=depths.__getitem__, default=None)


def _worth_showing(holds: Sequence[HeldEntry]) -> set[str]:
    return set(list(dict.fromkeys(_by_importance(holds)))[:MOST_NETWORKS])


def _by_importance(holds: Sequence[HeldEntry]) -> Iterator[str]:
    """The result's own network and its parents, the highest orders, stale ones, and then its neighbours in the list."""
    names = [survey["network"] for survey in holds]
    own = next(survey for survey in holds if survey["place"] == "own")
    yield own["network"]
    yield from [name for name in own["hangs_on"] if name in names][:MOST_PARENTS]
    yield from names[:MOST_HIGHEST]
    yield from [survey["network"] for survey in holds if survey["stale"]][:MOST_STALE]
    own_row = names.index(own["network"])
    for row in sorted(range(len(names)), key=lambda each: abs(each - own_row)):
        yield names[row]
