"""Choosing a new survey's tie points among what its parents offer, and so its terms."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.ties import OWN_FILE, choose_ties, observed_coordinates
from osnowa.geodesy.estimation.exclusion import removed_points, select_observations
from osnowa.geodesy.network.network import Network
from osnowa.models import networks
from osnowa.models.holdings import Holding, Mark, Terms
from osnowa.surveys.planning.barred_ties import Bar, Barred, History
from osnowa.surveys.planning.requests import Request
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.combining import combine
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.offers import Asker, Offer, Offered, Offers, Place, distinct


@dataclass(frozen=True, eq=False)
class Choice:
    ties: list[Offer]
    terms: Terms
    excluded: Flags  # the observations that are left out
    results: tuple[int, ...]  # the parents that were named, and all others that the tie points come from
    above: Holding  # all that those hold
    findings: list[Finding]


def choose_tie_points(catalog: Catalog, in_force: InForce, request: Request) -> Choice:
    """Raises InputError if the network cannot hang on these parents."""
    network = request.network
    removed = removed_points(network, request.options.exclude)
    offers = Offers(catalog, in_force, _asker(catalog, request))
    history = History(catalog, in_force, request, offers)
    offered = history.with_former_marks(_offered(catalog, request, offers))
    bars = _standing_bars(history.bars(offered), request.options.ties)
    available = {place: each for place, each in offered.items() if place not in bars and place[0] not in removed}

    named = request.options.ties
    other_marks = {place: barred.mark for place, barred in bars.items() if barred.bar.is_another_mark and barred.mark}
    other_marks |= {place: each[0].tie.mark for place, each in available.items() if named and place[0] not in named}
    excluded = select_observations(network, request.options.exclude)
    quoted = _quoted_coordinates(network, available, other_marks) & ~excluded
    excluded |= quoted

    places = _chosen_places(catalog, request, available, excluded, bars)
    through = [result for place in places for offer in available[place] for result in offer.results]
    results = tuple(dict.fromkeys([*request.parents.results, *through]))
    above, findings = combine(catalog, in_force, results)
    ties = _unambiguous(catalog, above, {place: available[place] for place in places})

    observed = _observed_places(network, other_marks.keys() | bars.keys(), excluded)
    tied_points = {point for point, _ in places}
    terms = Terms(
        ties=tuple(offer.tie for offer in ties),
        anew=tuple(sorted(other_marks.keys() & observed)),
        apart=tuple(sorted({(point, mark) for (point, _), mark in other_marks.items() if point not in tied_points})),
        removed=tuple(removed),
    )
    findings += _bar_warnings({place: barred for place, barred in bars.items() if place in observed})
    findings += _quoted_warning(network, quoted)
    return Choice(ties, terms, excluded, results, above, findings)


def parents_name(catalog: Catalog, request: Request) -> str:
    """For messages."""
    results = [catalog.basis(result).ref for result in request.parents.results]
    return " or ".join([*results, *(f"the register {name}" for name in request.parents.registers)]) or OWN_FILE


def _asker(catalog: Catalog, request: Request) -> Asker:
    with catalog.database.reading() as connection:
        stored_at = networks.stored_at(connection, request.revision.id) if request.revision else None
    return Asker(request.name, request.network.points.ids.tolist(), request.network.sheet, stored_at)


def _offered(catalog: Catalog, request: Request, offers: Offers) -> Offered:
    """What comes from the survey that establishes a point is preferred to what another only repeats."""
    for result in request.parents.results:
        if offers.hangs_on_asker(result):
            parent = catalog.basis(result)
            cause = "is a result of it" if parent.network == request.name else "hangs on it"
            text = (
                f"{request.name} cannot be connected to {parent.ref}, which {cause}: its observations would count "
                "twice; connect it to a higher order"
            )
            raise InputError(Finding(Code.COUNTED_TWICE, text))
    of_parents = [*map(offers.of_result, request.parents.results), *map(offers.of_register, request.parents.registers)]
    for result, offered in zip(request.parents.results, of_parents, strict=False):
        if not offered and len(of_parents) > 1:
            raise InputError(f"the network has no point of {catalog.basis(result).ref}; check that parent's name")

    merged: Offered = {}
    for offered in of_parents:
        for place, each in offered.items():
            merged.setdefault(place, []).extend(each)
    return {place: [offer for offer in each if not offer.indirect] or each for place, each in merged.items()}


def _standing_bars(bars: dict[Place, Barred], named: Collection[str] | None) -> dict[Place, Barred]:
    """By naming a tie point the user says which mark it is. Only two bars hold against that."""
    if named is None:
        return bars
    firm = (Bar.RETIRED, Bar.DESCENDANT)
    for (point, _), barred in bars.items():
        if point in named and barred.bar in firm:
            text = f"no tie points, as {barred.bar}: {point}; leave it out of --ties"
            raise InputError(Finding(Code.BAD_POINT, text, (point,)))
    return {place: barred for place, barred in bars.items() if place[0] not in named}


def _chosen_places(
    catalog: Catalog, request: Request, available: Offered, excluded: Flags, bars: dict[Place, Barred]
) -> list[Place]:
    known = {
        point: ((point, Component.POSITION) in available, (point, Component.HEIGHT) in available)
        for point, _ in available
    }
    try:
        labels = choose_ties(request.network, known, request.options.ties, parents_name(catalog, request), excluded)
    except InputError as error:
        raise InputError(*error.findings, *_bar_warnings(bars)) from None
    return list(dict.fromkeys((point, Component.of_axis(axis)) for point, axis in labels))


def _unambiguous(catalog: Catalog, above: Holding, chosen: Offered) -> list[Offer]:
    surveys = catalog.set_of(above)
    marks = {place: distinct(offers, surveys) for place, offers in chosen.items()}
    faults = {
        point: Finding(
            Code.BAD_POINT,
            f"{point} names different marks in {' and '.join(offer.tie.mark.owner for offer in offers)}; connect to "
            "only one of them, or leave it out with --ties",
            (point,),
        )
        for (point, _), offers in marks.items()
        if len(offers) > 1
    }
    if faults:
        raise InputError(*faults.values())
    return [offers[0] for offers in marks.values()]


def _quoted_coordinates(network: Network, shared: Collection[Place], other_marks: Mapping[Place, Mark]) -> Flags:
    """Weighted coordinates that give a shared point its role.

    Those of a tie point are quoted from its parent if they stand in the list of points, and not among the
    observations. Those of a point that is adjusted anew would hold it, wherever they stand.
    """
    observations = network.observations
    points = network.points
    are_coordinates = types.ENDS[observations.kind] == 1
    if not are_coordinates.any():
        return are_coordinates
    station = observations.station
    in_point_list = (observations.line == points.line[station]) & (observations.file == points.file[station])
    in_point_list &= observations.line > 0
    of_ties = network.touching(_flags(network, shared)) & in_point_list
    return are_coordinates & (of_ties | network.touching(_flags(network, other_marks)))


def _flags(network: Network, places: Collection[Place]) -> Flags:
    flags = np.zeros((len(network.points), 3), dtype=bool)
    for point, component in places:
        flags[network.points.index[point], component.axis_numbers] = True
    return flags


def _observed_places(network: Network, places: Collection[Place], excluded: Flags) -> set[Place]:
    if not places:
        return set()
    observed = observed_coordinates(network, ~excluded)
    return {
        (point, component)
        for point, component in places
        if observed[network.points.index[point], component.axis_numbers].all()
    }


def _bar_warnings(bars: Mapping[Place, Barred]) -> list[Finding]:
    findings = []
    for bar in Bar:
        if names := tuple(dict.fromkeys(point for (point, _), barred in bars.items() if barred.bar is bar)):
            outcome = " They are adjusted anew." if bar.is_another_mark else ""
            findings.append(Finding(Code.NOT_TIED, f"No tie points, as {bar}: {name_some(names)}.{outcome}", names))
    return findings


def _quoted_warning(network: Network, quoted: Flags) -> list[Finding]:
    rows = np.flatnonzero(quoted).tolist()
    names = network.points_of(rows)
    text = f"The file's weighted coordinates are excluded for these points, which the parent has: {name_some(names)}."
    return [Finding(Code.COORDINATES_NOT_USED, text, names, network.places_of(rows))] if rows else []
