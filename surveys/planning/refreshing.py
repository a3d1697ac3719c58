"""The plan of a refresh: a result's own survey, whole, on what is now in force above it."""

from collections.abc import Sequence
from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import FEED_BACK, Relation
from osnowa.models import networks
from osnowa.models.holdings import IMPORTED, NEW, Basis, Held, Holding, Survey, TiePoint
from osnowa.surveys.planning import hanging
from osnowa.surveys.planning.carrying import account_of
from osnowa.surveys.planning.systems import checked
from osnowa.surveys.recipes import Plan, Recipe
from osnowa.surveys.sets.aside import dropped_warning
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.combining import brought_up_to_date, combine, regroup, without_strays
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link
from osnowa.surveys.sets.members import Member, load_member, on_terms
from osnowa.surveys.sets.offers import Asker, Offer, Offers
from osnowa.surveys.staleness import changed_ties
from osnowa.surveys.stored_options import options_of


def plan_refresh(catalog: Catalog, in_force: InForce, result_id: int, parents: Sequence[int]) -> Plan:
    """`parents` take the places of the result's own. Raises InputError if it hangs on a survey that was withdrawn."""
    old = catalog.basis(result_id)
    own = load_member(catalog.database, catalog.own_survey(result_id))
    plan = (
        _connected(catalog, in_force, old, own, parents)
        if own.survey.terms.ties
        else _highest(catalog, in_force, old, own)
    )
    findings = [*plan.findings, *dropped_warning(old, plan.recipe.holding)]
    return checked(catalog, replace(plan, account=account_of(catalog, own.survey), findings=findings))


def _highest(catalog: Catalog, in_force: InForce, old: Basis, own: Member) -> Plan:
    """Only what was fed back into it can have changed."""
    holding, findings = _regrouped(catalog, in_force, old, {old.network: old.own}, [])
    adjusted = hanging.adjusted_with(catalog.set_of(holding), old.network, None)
    return Plan(
        recipe=Recipe(own, holding, adjusted, None, (), old.sheet.crs),
        options=options_of(catalog.head(old.id)),
        in_force=in_force,
        relations=[(old.id, Relation.CORRECTS), *_fed_back(holding, adjusted, old.network)],
        method=FEED_BACK,
        findings=findings,
    )


def _connected(catalog: Catalog, in_force: InForce, old: Basis, own: Member, parents: Sequence[int]) -> Plan:
    name = old.network
    options = options_of(catalog.head(old.id))
    offers = _offers_in_force(catalog, in_force, old, own)
    results = _with_owners(catalog, in_force, parents, offers)
    above, findings = combine(catalog, in_force, results)
    link, warnings = hanging.counted_once(hanging.asked_link(catalog, options, parents[:1]), name, above)
    in_registers = offers if any(parent.startswith(IMPORTED) for parent in options.parents) else []
    link = hanging.on_source(link, above, in_registers)

    survey = _on_new_ties(catalog, own.survey, offers, link, results)
    held = Held(own.survey.id, alone=not link.is_exact)
    given = {**hanging.scaled(catalog.set_of(above), name, link.factor), name: held} if link.is_exact else {name: held}
    holding, changes = _regrouped(catalog, in_force, old, given, results)
    holding = holding.with_survey(name, held._replace(survey=NEW))
    whole = catalog.set_of(holding, survey)

    member = replace(own, survey=survey, network=on_terms(own.network, survey.terms))
    crs = old.sheet.crs or next(filter(None, (catalog.basis(result).sheet.crs for result in results)), None)
    return Plan(
        recipe=Recipe(member, holding, hanging.adjusted_with(whole, name, link), link, results, crs),
        options=options,
        in_force=in_force,
        register=old.register,
        relations=hanging.relations(catalog, (), results),
        method=link.method,
        findings=[
            *findings,
            *warnings,
            *changes,
            *hanging.doubts(catalog.set_of(above).without([name]), survey.terms.ties, link),
            *former_marks_warning(in_force, own.survey),
        ],
    )


def _offers_in_force(catalog: Catalog, in_force: InForce, old: Basis, own: Member) -> list[Offer]:
    """Each tie point with its values in the register. It keeps its mark, unless that is an import with a successor."""
    survey = own.survey
    if old.register not in in_force.registers:
        return [Offer(tie, ()) for tie in survey.terms.ties]
    with catalog.database.reading() as connection:
        stored_at = networks.stored_at(connection, survey.revision_id)
    asker = Asker(survey.network, own.network.points.ids.tolist(), survey.sheet, stored_at)
    offered = Offers(catalog, in_force, asker).of_register(old.register or "")

    def in_force_for(tie: TiePoint) -> Offer:
        (offer,) = offered.get((tie.point, tie.component), [Offer(tie, ())])
        if tie.imported:
            return offer
        is_same_mark = offer.tie.mark.owner == tie.mark.owner or (offer.tie.imported and not offer.unlinked)
        return Offer(tie, (), offer.in_force if is_same_mark else None)

    return list(map(in_force_for, survey.terms.ties))


def _with_owners(
    catalog: Catalog, in_force: InForce, parents: Sequence[int], offers: Sequence[Offer]
) -> tuple[int, ...]:
    """The parents, and the results in force of any other networks that the tie points come from."""
    held = {network for parent in parents for network in catalog.basis(parent).holding.surveys}
    owners = [offer.tie.mark.owner for offer in offers if offer.tie.mark.owner not in held]
    return tuple(dict.fromkeys([*parents, *(in_force.results[owner] for owner in owners if owner in in_force.results)]))


def _on_new_ties(
    catalog: Catalog, survey: Survey, offers: Sequence[Offer], link: Link, parents: Sequence[int]
) -> Survey:
    """It is the same survey, unless an import has changed."""
    ties = tuple(
        tie if offer.tie is tie else hanging.with_factor(offer.tie, link)
        for tie, offer in zip(survey.terms.ties, offers, strict=True)
    )
    checksum = survey.checksum if ties == survey.terms.ties else ""
    hangs_on = hanging.networks_above(catalog, parents, ties)
    return replace(survey, id=NEW, checksum=checksum, terms=replace(survey.terms, ties=ties), hangs_on=hangs_on)


def _regrouped(
    catalog: Catalog, in_force: InForce, old: Basis, given: dict[str, Held], parents: Sequence[int]
) -> tuple[Holding, list[Finding]]:
    """The `given` surveys, with those that were fed back into the old result and what they need, all as in force."""
    before = catalog.held_by(old.id).without([old.network])
    lower = {name: before.held(name) for name in before.with_ancestors(old.fed_back) if name in before}
    surveys = catalog.set_of(Holding(lower | given))
    current, findings = brought_up_to_date(catalog, in_force, surveys, surveys.surveys.keys() - {old.network})
    if lost := [name for name in catalog.survey(old.own.survey).hangs_on if name in surveys and name not in current]:
        raise InputError(f"{old.ref} hangs on {name_some(lost)}, which was withdrawn; connect it to another parent")
    linked, strays = without_strays(catalog, current, old.network)
    start = max([*parents, old.id], key=lambda result: len(catalog.basis(result).holding.surveys.keys() & linked))
    holding, warnings = regroup(catalog, in_force, start, linked, parents)
    return holding, [*findings, *strays, *warnings]


def _fed_back(holding: Holding, adjusted: Sequence[str], own: str) -> list[tuple[int, Relation]]:
    return [(holding.surveys[name].survey, Relation.FED_BACK) for name in adjusted if name != own]


def former_marks_warning(in_force: InForce, survey: Survey) -> list[Finding]:
    names = tuple(dict.fromkeys(tie.point for tie, _ in changed_ties(in_force, survey, {}) if tie.imported is None))
    text = (
        f"Retired or taken over since this survey observed them: {name_some(names)}. They still tie it, as the marks "
        "that they were. If one had moved by then, adjust again with --ties."
    )
    return [Finding(Code.RETIRED_TIES, text, names)] if names else []
