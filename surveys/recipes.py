"""What a result is computed from, and what else a new one records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from osnowa.core.findings import Finding
from osnowa.core.provenance import Relation
from osnowa.geodesy.estimation.estimating import Account
from osnowa.models.holdings import Holding, Survey
from osnowa.models.references import ResultHead
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link, link_of
from osnowa.surveys.sets.members import Member, load_member


@dataclass(frozen=True, eq=False)
class Recipe:
    """The surveys `adjusted` are adjusted as one network. The rest of the `holding` enter through the tie points."""

    own: Member  # its survey's id is NEW if the result is to be that survey's record
    holding: Holding
    adjusted: tuple[str, ...]  # from the highest order down
    link: Link | None
    parents: tuple[int, ...]  # the results that gave it tie points
    crs: str | None

    def surveys_in(self, catalog: Catalog) -> Iterator[Survey]:
        """Its own survey, and then all others that it holds or takes its tie points from."""
        own = self.own.survey
        yield own
        for holding in (self.holding, self.link and self.link.source):
            if holding:
                yield from (catalog.survey(each.survey) for each in holding.without({own.network}).surveys.values())


@dataclass(frozen=True, eq=False)
class Plan:
    recipe: Recipe
    options: AdjustOptions
    in_force: InForce  # as it was when the result was asked for
    account: Account | None = None  # of the estimators, for a survey whose exclusions and weights are settled
    namesakes: Sequence[Estimate] = ()  # other surveys' points that may turn out to be the new survey's
    register: str | None = None
    relations: Sequence[tuple[int, Relation]] = ()
    method: str | None = None
    findings: Sequence[Finding] = ()


def stored_recipe(catalog: Catalog, head: ResultHead) -> Recipe:
    """With the exclusions, weights and coordinates that the result was stored with."""
    basis = catalog.basis(head.id)
    own = load_member(catalog.database, catalog.own_survey(head.id), head.id)
    return Recipe(own, basis.holding, basis.adjusted, link_of(head), basis.parents, head.crs)
