"""What analyses are made of: a network with its recipe, or a result. They reach the database only through these."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from osnowa.core.findings import Finding
from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.merging import Member
from osnowa.geodesy.estimation.exclusion import select_observations
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.frame import Frame
from osnowa.models import results
from osnowa.models.networks import Revision, get_revision, load_network
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute, find_ties
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.parents import ResultParent, block_of_points
from osnowa.surveys.planning import plan_adjustment
from osnowa.surveys.recipe import Link, Recipe
from osnowa.surveys.stored_options import options_of


@dataclass(frozen=True, eq=False)
class TiePoints:
    parent: str  # its name
    block: Block


@dataclass(frozen=True, eq=False)
class Survey:
    """A stored network, with the options and the recipe that it would be adjusted by."""

    database: Database
    network: Network
    options: AdjustOptions
    recipe: Recipe

    @property
    def name(self) -> str:
        return self._revision.name

    @property
    def link(self) -> Link | None:
        """To the parent that was asked for."""
        return self.recipe.joined or self.recipe.base

    @property
    def separate_link(self) -> Link | None:
        """To what is left outside its adjustment, and reaches it through tie points alone."""
        return self.recipe.base

    @cached_property
    def excluded(self) -> Flags:
        return select_observations(self.network, self.options.exclude)

    def tie_points(self, link: Link, progress: Progress) -> TiePoints:
        member = Member(self.network, ~self.excluded, self.recipe.parts[self.recipe.primary].aliases)
        found = find_ties(self.database, link, self.name, member, [self.name], progress)
        return TiePoints(found.parent.name, found.block)

    def adjusted_on(self, link: Link) -> Adjustment:
        """With this link in place of its own. No result is stored."""
        recipe = plan_adjustment(self.database, self._revision, self.network, self.options, link, None)
        return compute(self.database, recipe, self.options, silent, self.network).adjustment

    @cached_property
    def _revision(self) -> Revision:
        with self.database.reading() as connection:
            return get_revision(connection, self.recipe.own[0])


class StoredResult:
    """A result, whose parts are read when they are asked for."""

    def __init__(self, database: Database, result_id: int) -> None:
        self._database = database
        self._result = ResultParent.of(database, result_id)
        self.reference = self._result.name
        self.crs = self._result.crs
        self.frame = self._result.frame

    @cached_property
    def summary(self) -> Summary:
        with self._database.reading() as connection:
            return results.load_summary(connection, self._result.head)

    @property
    def held_revisions(self) -> set[int]:
        """Those whose observations are in it, directly or through its tie points."""
        return self._result.held_revisions

    def points(self) -> Table:
        with self._database.reading() as connection:
            return results.load_points(connection, self._result.head.id)

    def networks(self) -> list[Network]:
        """Those that were adjusted in it."""
        with self._database.reading() as connection:
            return [load_network(connection, part.revision) for part in self._result.recipe.parts]

    def unknown_among(self, names: Sequence[str]) -> list[str]:
        """Those that are points neither of it nor of its higher orders."""
        known = self._result.known(names)
        return [name for name in names if name not in known]

    def block(self, labels: list[Label], frame: Frame) -> Block:
        return self._result.block(labels, frame)

    def block_of_points(self, names: Sequence[str]) -> Block:
        return block_of_points(self._result, names)

    def doubts_about(self, block: Block) -> tuple[Finding, ...]:
        """Warnings of covariances in its block that are not known."""
        return tuple(self._result.doubts(list(block.labels)))

    def computed_again(self, progress: Progress) -> Adjustment:
        options = options_of(self._result.head)
        return compute(self._database, self._result.recipe, options, progress).adjustment
