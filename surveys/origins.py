"""Who answers for each point of a result: its own survey, its file, or another network."""

import numpy as np

from osnowa.core.components import Component
from osnowa.core.provenance import Origin
from osnowa.geodesy.adjustment.tables import Origins, origins_in
from osnowa.geodesy.network.network import Role
from osnowa.models.holdings import Survey, TiePoint
from osnowa.surveys.computing import Computed
from osnowa.surveys.recipes import Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.orphans import orphaned_ties


def ties_without_owner(catalog: Catalog, recipe: Recipe) -> list[TiePoint]:
    own = recipe.own.survey
    if not own.terms.ties:
        return []
    if recipe.link and recipe.link.source:
        return orphaned_ties(catalog, own, catalog.set_of(recipe.link.source))
    if recipe.holding.surveys[own.network].alone:
        return _orphaned_in_record(catalog, own)
    return orphaned_ties(catalog, own, catalog.set_of(recipe.holding, own))


def _orphaned_in_record(catalog: Catalog, own: Survey) -> list[TiePoint]:
    """A survey that is held alone stays on the tie points that it had."""
    estimates = catalog.estimates([own], [tie.point for tie in own.terms.ties])
    owned = {(each.point, each.component) for each in estimates if each.origin is Origin.OWN}
    return [tie for tie in own.terms.ties if (tie.point, tie.component) in owned]


def origins_of_own(recipe: Recipe, orphaned: list[TiePoint]) -> Origins:
    """For the points of the own survey."""
    own = recipe.own
    origins = origins_in(own.network, own.used)
    index = own.network.points.index
    for name in recipe.link.points if recipe.link else ():
        for component in Component:
            if name in index and np.isfinite(own.network.points.coordinates[index[name], component.axis_numbers]).all():
                origins[component][index[name]] = Origin.GIVEN.value
    for tie in own.survey.terms.ties:
        origins[tie.component][index[tie.point]] = Origin.TIE.value
    for tie in orphaned:
        origins[tie.component][index[tie.point]] = Origin.OWN.value
    return origins


def origins_of_all(recipe: Recipe, computed: Computed, own: Origins) -> Origins:
    """Other networks answer for all the other points."""
    origins = {}
    roles = computed.adjustment.network.points.roles
    for component in Component:
        origins[component] = np.full(len(computed.adjustment.network.points), Origin.TIE.value, dtype=object)
        origins[component][computed.numbers[recipe.own.survey.network]] = own[component]
        is_determined = roles[:, component.axis_numbers[0]] != Role.FIXED
        origins[component][(origins[component] == Origin.LISTED) & is_determined] = Origin.TIE.value
    return origins
