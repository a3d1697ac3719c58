"""The map that a new result is on, and whether all that it stands on can be brought onto that map.

Maps may differ only where something is on the ellipsoid. Plane surveys alone keep to one coordinate system.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.charts import is_own_map
from osnowa.geodesy.reference.common_frame import Party, assumed_frames, require_one_frame
from osnowa.models import surveys
from osnowa.models.holdings import IMPORTED, Survey
from osnowa.surveys.planning.geoids import check_kinds_of_height, compare_geoids
from osnowa.surveys.planning.requests import Request
from osnowa.surveys.recipes import Plan, Recipe
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import free_refusal
from osnowa.surveys.sets.in_force import InForce


def choose_map(catalog: Catalog, in_force: InForce, request: Request) -> str | None:
    """The network's own, or else its parents'. Raises InputError if it has none, and theirs will not do."""
    network = request.network
    parents = [Party(basis.ref, basis.sheet) for basis in map(catalog.basis, request.parents.results)]
    parents += [in_force.registers[name].party for name in request.parents.registers]
    maps = list(dict.fromkeys(party.sheet.crs for party in parents if party.sheet.crs))
    if network.earth is not None:
        return maps[0] if maps and _is_nowhere(network) else network.crs

    projections = [crs for crs in maps if not is_own_map(crs)]
    if len({network.crs, *maps} - {None}) > 1 and not _reaches_ellipsoid(catalog, in_force, request):
        _require_one_map([Party("the network", network.sheet), *parents])
    if network.crs or not maps:
        return network.crs
    if len(projections) != 1:
        listed = " and ".join(f"{party.name} is in {party.sheet.map_name}" for party in parents)
        text = f"the network names no coordinate system, while {listed}; name its projection, as in --crs EPSG:2178"
        raise InputError(Finding(Code.NO_COORDINATE_SYSTEM, text))
    return projections[0]


def checked(catalog: Catalog, plan: Plan) -> Plan:
    """With its warnings about frames and heights. Raises InputError if its surveys cannot be joined in those."""
    _refuse_free_parents(catalog, plan.recipe)
    return replace(plan, findings=[*plan.findings, *check_systems(catalog, plan.in_force, plan.recipe)])


def check_systems(catalog: Catalog, in_force: InForce, recipe: Recipe) -> list[Finding]:
    """Raises InputError if its surveys differ in their frames, or in what they mean by z."""
    return [
        *_check_frames(catalog, in_force, recipe),
        *check_kinds_of_height(catalog, recipe),
        *compare_geoids(catalog, recipe),
    ]


def _check_frames(catalog: Catalog, in_force: InForce, recipe: Recipe) -> list[Finding]:
    """All its surveys and imports must be in one reference frame, each on a known map."""
    own = recipe.own.survey
    held = list(recipe.surveys_in(catalog))
    owners = {tie.mark.owner for survey in held for tie in survey.terms.ties}
    parties = [survey.party for survey in held]
    parties += [register.party for name, register in in_force.registers.items() if IMPORTED + name in owners]
    if len({party.sheet.crs for party in parties} - {None}) < 2 and not any(party.footing for party in parties):
        return []
    _require_named(parties, _sharing_positions(in_force, held))
    if own.footing is None and is_own_map(recipe.crs):
        raise _unnamed(own.party)
    require_one_frame(parties)
    return assumed_frames(own.party, parties)


def _refuse_free_parents(catalog: Catalog, recipe: Recipe) -> None:
    """Computing would refuse these too, and some rarer ones, but only after the job was queued."""
    above = recipe.holding.without(set(recipe.adjusted)).surveys
    tied = {(tie.mark.owner, tie.component) for tie in recipe.own.survey.terms.ties if tie.mark.owner in above}
    for network, component in sorted(tied):
        parent = catalog.survey(above[network].survey)
        if parent.footing:
            with catalog.database.reading() as connection:
                if surveys.is_free(connection, parent.id, component):
                    raise free_refusal(parent.ref)


def _is_nowhere(network: Network) -> bool:
    """With no position at all, its own map is centred on no place."""
    return is_own_map(network.crs) and bool(np.isnan(network.points.coordinates[:, :2]).all())


def _reaches_ellipsoid(catalog: Catalog, in_force: InForce, request: Request) -> bool:
    for name in request.parents.registers:
        published = map(catalog.own_survey, in_force.results_in(name).values())
        if in_force.registers[name].footing or any(survey.footing for survey in published):
            return True
    with catalog.database.reading() as connection:
        return any(surveys.surveys_on_ellipsoid(connection, result) for result in request.parents.results)


def _require_one_map(parties: Iterable[Party]) -> None:
    first, *others = (party for party in parties if party.sheet.crs)
    for other in others:
        if other.sheet.crs != first.sheet.crs:
            raise InputError(
                f"{first.name} is in the coordinate system {first.sheet.crs}, but {other.name} is in "
                f"{other.sheet.crs}; choose a parent in the same one"
            )


def _sharing_positions(in_force: InForce, held: Sequence[Survey]) -> list[Party]:
    """Those that take a position from another, or give one. A levelling needs no map."""
    owners: set[str] = set()
    for survey in held:
        for tie in survey.terms.ties:
            if tie.component is Component.POSITION:
                owners |= {survey.network, tie.mark.owner}
    registers = [register.party for name, register in in_force.registers.items() if IMPORTED + name in owners]
    return [survey.party for survey in held if survey.network in owners] + registers


def _require_named(parties: Sequence[Party], sharing: Sequence[Party]) -> None:
    """One that names no map is taken to be on the others', which must then be one projection."""
    maps = {party.sheet.crs for party in parties} - {None}
    unnamed = next((party for party in sharing if party.sheet.crs is None), None)
    if unnamed and (len(maps) > 1 or any(map(is_own_map, maps))):
        raise _unnamed(unnamed)


def _unnamed(party: Party) -> InputError:
    text = (
        f"{party.name} names no coordinate system, so its points have no place on the Earth; read its data again with "
        "their projection, as in --crs EPSG:2178"
    )
    return InputError(Finding(Code.NO_COORDINATE_SYSTEM, text))
