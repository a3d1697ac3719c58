"""What analyses are made of: a network with its plan, or a result. They reach the database only through these."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from osnowa.core.findings import Finding
from osnowa.core.progress import Progress, silent
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import Summary
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import covariances, references, results
from osnowa.models.networks import load_network
from osnowa.models.storage.database import Database
from osnowa.surveys import stored_results
from osnowa.surveys.planning.adjusting import plan_adjustment
from osnowa.surveys.planning.requests import Request
from osnowa.surveys.planning.tie_points import parents_name
from osnowa.surveys.producing import produce
from osnowa.surveys.recipes import Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import held_ties, tie_block
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link


@dataclass(frozen=True, eq=False)
class TiePoints:
    parent: str  # its name
    block: Block


@dataclass(frozen=True, eq=False)
class Survey:
    """A stored network, with the options and the parents that it would be adjusted with."""

    catalog: Catalog
    in_force: InForce
    request: Request

    @property
    def name(self) -> str:
        return self.request.name

    @property
    def network(self) -> Network:
        """With the roles that the options give its points. A plane one names only the system that its file does."""
        network = self._recipe.own.network
        return network if network.earth else replace(network, crs=self.request.network.crs)

    @property
    def link(self) -> Link | None:
        return self._recipe.link

    @property
    def excluded(self) -> Flags:
        return ~self._recipe.own.used

    def tie_points(self, link: Link, progress: Progress) -> TiePoints:
        progress("covariance of the tie points")
        recipe = self._recipe
        if link.is_exact:
            surveys = self.catalog.set_of(recipe.holding, recipe.own.survey)
            block = held_ties(self.catalog, recipe.own, surveys, recipe.parents)
        else:
            block = tie_block(self.catalog, recipe.own, link, recipe.parents)
        return TiePoints(parents_name(self.catalog, self.request), block)

    def adjusted_by(self, method: Method, factor: float, origin: str | None) -> Adjustment:
        """With this method and origin, and its own tie factor multiplied. No result is stored."""
        asked = self.request.options
        options = replace(asked, method=method, tie_factor=asked.tie_factor * factor, origin=origin)
        plan = plan_adjustment(self.catalog, self.in_force, replace(self.request, options=options))
        return produce(self.catalog, plan, silent).adjustment

    @cached_property
    def _recipe(self) -> Recipe:
        return plan_adjustment(self.catalog, self.in_force, self.request).recipe


class StoredResult:
    """A result, whose parts are read when they are asked for."""

    def __init__(self, database: Database, result_id: int) -> None:
        self._database = database
        with database.reading() as connection:
            self._head = references.get_result(connection, result_id)
        self.stored = stored_results.StoredResult(database, self._head)
        self.reference = self._head.ref
        self.crs = self._head.crs
        self.frame = self.stored.frame
        self.sheet = self.stored.sheet
        self.is_on_ellipsoid = self._head.model == "ellipsoid"

    @cached_property
    def summary(self) -> Summary:
        with self._database.reading() as connection:
            return results.load_summary(connection, self._head)

    def points(self) -> Table:
        with self._database.reading() as connection:
            return results.load_points(connection, self._head.id)

    @property
    def geoid_source(self) -> str | None:
        return self.summary["geoid_source"]

    @cached_property
    def geoid_heights(self) -> dict[str, float]:
        """h − z of those of its points that have both. There are none in the local model."""
        if not self.is_on_ellipsoid:
            return {}
        points = self.points()
        known = np.isfinite(points["ellipsoidal_height"])
        return dict(zip(points["point"][known].tolist(), points["geoid_height"][known].tolist(), strict=True))

    def networks(self) -> list[Network]:
        """Those that were adjusted in it."""
        revision_ids = self.stored.adjusted_revisions
        with self._database.reading() as connection:
            return [load_network(connection, revision_id) for revision_id in revision_ids]

    def unknown_among(self, names: Sequence[str]) -> list[str]:
        """Those that are points neither of it nor of its higher orders."""
        known = self.stored.covariances.known(names)
        return [name for name in names if name not in known]

    def block(self, labels: list[Label], sheet: Sheet) -> Block:
        return self.stored.covariances.block(labels, Frame(sheet.axes)).converted(Sheet(sheet.axes, self.crs), sheet)

    def normal_equations(self) -> NormalEquations:
        with self._database.reading() as connection:
            return covariances.load_normal_equations(connection, self._head.id)

    def block_of_points(self, names: Sequence[str]) -> Block:
        return self.stored.block_of_points(names)

    def doubts_about(self, block: Block) -> tuple[Finding, ...]:
        """Warnings of covariances in its block that are not known."""
        return tuple(self.stored.covariances.doubts(list(block.labels)))

    def computed_again(self, progress: Progress) -> Adjustment:
        return self.stored.compute_again(progress).adjustment
