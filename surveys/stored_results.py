"""A stored result: the covariance of its points and of those above it, and computing it again."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import Origins
from osnowa.geodesy.adjustment.true_blocks import TrueAxes, true_axes_of
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.connection.ties import MOST_TIE_COORDINATES, labels_of
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.frame import Frame
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import references
from osnowa.models.holdings import Mark, TiePoint
from osnowa.models.new_results import Span, spans_of
from osnowa.models.references import ResultHead
from osnowa.models.results import known_points, load_points
from osnowa.models.storage.database import Database
from osnowa.surveys.blocks import adjusted_block, cached_block, in_axes_of
from osnowa.surveys.computing import compute
from osnowa.surveys.first_release import computing as first_release
from osnowa.surveys.first_release.parents import ResultParent
from osnowa.surveys.first_release.recipe import recipe_of
from osnowa.surveys.origins import origins_of_all, origins_of_own, ties_without_owner
from osnowa.surveys.planning.hanging import doubts
from osnowa.surveys.recipes import stored_recipe
from osnowa.surveys.recomputing import readjusted_again
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.combining import combine
from osnowa.surveys.sets.estimating import by_own_names, estimate
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import FIRST_RELEASE, READJUSTED, Link
from osnowa.surveys.sets.offers import Asker, Offer, Offers, Place
from osnowa.surveys.sets.survey_set import Stated, SurveySet

Known = dict[str, tuple[bool, bool]]


class Again(NamedTuple):
    """A result as computed again. The spans, signs and origins are as in a `NewResult`."""

    adjustment: Adjustment
    spans: list[Span]
    signs: Floats
    origins: Origins | None = None  # the first release had none


class _Covariances(Protocol):
    def known(self, names: Sequence[str]) -> Known:
        """For those of the points that it or a higher order has: whether it has their position, and their height."""

    def block(self, labels: list[Label], frame: Frame) -> Block:
        """Values and a priori covariance, on the result's own map and in the axes of `frame`."""

    def doubts(self, labels: list[Label]) -> list[Finding]:
        """Warnings about covariances that are not known."""


class StoredResult:
    """One of the first release answers by the rules that it was computed with."""

    def __init__(self, database: Database, head: ResultHead) -> None:
        self.catalog = Catalog(database)
        self.head = head
        self.frame = Frame(head.axes)
        self.sheet = Sheet(head.axes, head.crs)
        self._is_old = head.recipe_version == FIRST_RELEASE
        self.covariances: _Covariances = ResultParent(database, head) if self._is_old else _Held(self.catalog, head)

    @classmethod
    def named(cls, database: Database, reference: str) -> "StoredResult":
        with database.reading() as connection:
            return cls(database, references.find_result(connection, reference))

    @property
    def adjusted_revisions(self) -> list[int]:
        """From the highest order down."""
        if self._is_old:
            return [part.revision for part in recipe_of(self.head).parts]
        surveys = self.catalog.held_by(self.head.id).surveys
        return [surveys[network].revision_id for network in self.catalog.basis(self.head.id).adjusted]

    @property
    def true_axes(self) -> TrueAxes | None:
        """Those in which its covariances are shown, if users never see its map."""
        return true_axes_of(self.head.crs, self.head.axes, self._points)

    def block_of_points(self, names: Sequence[str]) -> Block:
        """All coordinates of the named points, in the result's own axes."""
        reference = self.head.ref
        names = list(dict.fromkeys(names))
        known = self.covariances.known(names)
        if unknown := [name for name in names if name not in known]:
            raise InputError(
                f"{reference} has no point {name_some(unknown)}; 'osnowa show {reference}' lists its points"
            )
        labels = labels_of(known, names)
        if not 0 < len(labels) <= MOST_TIE_COORDINATES:
            raise InputError(f"name at least one point, and no more than have {MOST_TIE_COORDINATES} coordinates")
        return self.covariances.block(labels, self.frame)

    def compute_again(self, progress: Progress) -> Again:
        """With the rejections and weights that it was stored with."""
        if self._is_old:
            return Again(*first_release.compute_again(self.catalog.database, self.head, progress))
        if self.head.recipe_version == READJUSTED:
            adjustment, origins = readjusted_again(self.catalog, self.head, progress)
            count = len(adjustment.status)
            return Again(adjustment, spans_of([self.head.revision_id], [count]), np.ones(count), origins)
        recipe = stored_recipe(self.catalog, self.head)
        computed = compute(self.catalog, recipe, None, progress)
        own = origins_of_own(recipe, ties_without_owner(self.catalog, recipe))
        return Again(computed.adjustment, computed.spans, computed.signs, origins_of_all(recipe, computed, own))

    def _points(self) -> Table:
        with self.catalog.database.reading() as connection:
            return load_points(connection, self.head.id)


class _Held:
    """A point that was not adjusted in the result is estimated from all the surveys that the result holds."""

    def __init__(self, catalog: Catalog, head: ResultHead) -> None:
        self._catalog = catalog
        self._head = head
        self._sheet = Sheet(head.axes, head.crs)

    def known(self, names: Sequence[str]) -> Known:
        known = self._known_here(names)
        for point, component in self._above([name for name in names if known.get(name) != (True, True)]):
            has_position, has_height = known.get(point, (False, False))
            known[point] = (
                has_position or component is Component.POSITION,
                has_height or component is Component.HEIGHT,
            )
        return known

    def block(self, labels: list[Label], frame: Frame) -> Block:
        database = self._catalog.database
        wanted = in_axes_of(Frame(self._sheet.axes), labels, frame)
        if self._inherited(wanted):
            block = cached_block(database, self._head.id, wanted, lambda: self._estimated(wanted))
        else:
            block = adjusted_block(database, self._head.id, wanted)
        return block.converted(self._sheet, Sheet(frame.axes))

    def doubts(self, labels: list[Label]) -> list[Finding]:
        inherited = self._inherited(labels)
        if not inherited:
            return []
        offers = self._offers(labels)
        ties = [offers[place].tie for place in dict.fromkeys(map(_place_of, inherited))]
        return doubts(self._set_for(offers), ties, Link(Method.RIGOROUS))

    @cached_property
    def _in_force(self) -> InForce:
        return InForce(self._catalog, self._catalog.basis(self._head.id).seen)

    def _known_here(self, names: Sequence[str]) -> Known:
        with self._catalog.database.reading() as connection:
            return known_points(connection, self._head.id, names)

    def _inherited(self, labels: list[Label]) -> list[Label]:
        known = self._known_here(list(dict.fromkeys(name for name, _ in labels)))
        here = set(labels_of(known, list(known)))
        return [label for label in labels if label not in here]

    def _above(self, names: Sequence[str]) -> dict[Place, Offer]:
        """A name that several marks have is left out."""
        basis = self._catalog.basis(self._head.id)
        if not names or not (basis.parents or basis.register or basis.readjusted or basis.aside):
            return {}
        offered = Offers(self._catalog, self._in_force, Asker(None, names, self._sheet)).of_result(basis.id)
        return {place: offers[0] for place, offers in offered.items() if len(offers) == 1}

    def _offers(self, labels: list[Label]) -> dict[Place, Offer]:
        """The mark of each: the one that was adjusted under that name, or else the one above."""
        basis = self._catalog.basis(self._head.id)
        surveys = self._catalog.held_by(basis.id).surveys
        names = list(dict.fromkeys(name for name, _ in labels))
        written = [name for of_network in basis.point_names.values() for name in of_network]
        offers = self._above(names)
        for each in self._catalog.estimates((surveys[network] for network in basis.adjusted), [*names, *written]):
            name = basis.point_names.get(each.survey.network, {}).get(each.point, each.point)
            offers[name, each.component] = Offer(TiePoint(name, each.component, each.mark), (basis.id,))
        return {place: offers[place] for place in map(_place_of, labels)}

    def _set_for(self, offers: dict[Place, Offer]) -> SurveySet:
        results = list(
            dict.fromkeys([self._head.id, *(result for offer in offers.values() for result in offer.results)])
        )
        surveys = self._catalog.set_of(combine(self._catalog, self._in_force, results).holding)
        ties = (offer.tie for offer in offers.values())
        imports = {(tie.mark, tie.component): Stated(tie.imported, self._sheet.axes) for tie in ties if tie.imported}
        return replace(surveys, imports={**imports, **surveys.imports})

    def _estimated(self, labels: list[Label]) -> Block:
        offers = self._offers(labels)
        surveys = self._set_for(offers)
        wanted: dict[Label, tuple[Mark, int]] = {
            label: (offers[_place_of(label)].tie.mark, label[1]) for label in labels
        }
        joint = estimate(
            self._catalog, surveys, list(wanted.values()), self._sheet, self._catalog.basis(self._head.id).parents
        )
        block = by_own_names(joint.block, wanted, surveys)
        if lacking := list(dict.fromkeys(name for name, _ in set(labels) - set(block.labels))):
            raise InputError(f"the surveys that {self._head.ref} holds do not determine {name_some(lacking)}")
        return block


def _place_of(label: Label) -> Place:
    return label[0], Component.of_axis(label[1])
