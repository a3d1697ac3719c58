"""A stored result that can stand in for several surveys of a set, so that they need not be reduced one by one.

It can if it holds just those surveys, in the same way, and has every mark that they share with the rest. It cannot if
the rest hangs on imported points that are correlated with its own, since it would count as independent of them.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from osnowa.core.components import Component
from osnowa.models.holdings import Basis, Mark
from osnowa.models.results import known_points
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.imports import correlated_with
from osnowa.surveys.sets.survey_set import SurveySet

Needed = Mapping[str, Sequence[Mark]]
"""By key: the points of a mark that is asked for, or that several surveys share."""


class StandIn(NamedTuple):
    basis: Basis
    networks: frozenset[str]
    keys: dict[str, str]  # of the marks that it must give, by its own names for them


def find_stand_in(
    catalog: Catalog, whole: SurveySet, needed: Needed, wanted: Collection[str], candidates: Sequence[int]
) -> StandIn | None:
    """The one among the `candidates` that stands in for the most surveys, if that is more than one."""
    bases = sorted(map(catalog.basis, candidates), key=lambda basis: -len(basis.holding.surveys))
    for basis in bases:
        if not basis.is_exact or len(basis.holding.surveys) < 2:
            continue
        held = catalog.held_by(basis.id)
        if correlated_with(catalog, held.imports, whole.imports):
            continue
        if _is_part_of(held, whole) and (keys := _keys(catalog, basis, held, whole, needed, wanted)):
            return StandIn(basis, frozenset(held.surveys), keys)
    return None


def _is_part_of(held: SurveySet, whole: SurveySet) -> bool:
    if not whole.contains_all(held) or any(whole.imports.get(key) != stated for key, stated in held.imports.items()):
        return False
    if any(whole.marks.key(one) != whole.marks.key(other) for one, other in held.holding.same):
        return False
    groups = ([mark for mark in group if mark.owner in held] for group in whole.marks.groups())
    return all(len({held.marks.key(mark) for mark in group}) < 2 for group in groups)


def _keys(
    catalog: Catalog, basis: Basis, held: SurveySet, whole: SurveySet, needed: Needed, wanted: Collection[str]
) -> dict[str, str] | None:
    """None if the result lacks a position or height that its surveys have of such a mark."""
    at_edge = {
        mark: key
        for key, marks in needed.items()
        if key in wanted or any(mark.owner in whole and mark.owner not in held for mark in marks)
        for mark in marks
        if mark.owner in held
    }
    # A mark may go by a name that its owner's survey does not have: one that was changed, or dropped.
    owners = {held.surveys[mark.owner] for mark in at_edge}
    found = catalog.estimates(owners, list({mark.name for mark in at_edge}))
    estimates = [each for each in found if each.mark in at_edge]
    names = {at_edge[each.mark]: _name_in(basis, each.mark) for each in estimates if each.mark.owner in basis.adjusted}
    with catalog.database.reading() as connection:
        known = known_points(connection, basis.id, list(names.values()))
    for estimate in estimates:
        has_position, has_height = known.get(names.get(at_edge[estimate.mark], ""), (False, False))
        if not (has_position if estimate.component is Component.POSITION else has_height):
            return None
    return {name: key for key, name in names.items()}


def _name_in(basis: Basis, mark: Mark) -> str:
    return basis.point_names.get(mark.owner, {}).get(mark.name, mark.name)
