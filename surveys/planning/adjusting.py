"""The plan of a new survey: a revision, adjusted with the options that were asked for."""

from collections.abc import Sequence
from dataclasses import replace

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.connection.ties import file_block
from osnowa.geodesy.estimation.exclusion import removed_points, require_clear_lines, select_observations
from osnowa.geodesy.network.network import Role
from osnowa.models import references
from osnowa.models.holdings import NEW, Held, Holding, Mark, Seen, Survey, Terms
from osnowa.models.storage.database import Database
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.planning import hanging
from osnowa.surveys.planning.requests import Parents, Request
from osnowa.surveys.planning.systems import checked, choose_map
from osnowa.surveys.planning.tie_points import Choice, choose_tie_points
from osnowa.surveys.recipes import Plan, Recipe
from osnowa.surveys.sets.aside import dropped_warning
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.copies import refuse_copies
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link
from osnowa.surveys.sets.members import Member, on_terms, treatment_without
from osnowa.surveys.sets.survey_set import SurveySet
from osnowa.surveys.sources import Opened


def check_request(
    database: Database, opened: Opened, options: AdjustOptions, parents: Parents | None, seen: Seen
) -> None:
    """Raises InputError if a rule refuses it. Without the `parents`, only the exclusions are checked."""
    if not (options.exclude or options.connect_to or options.tie_sigma):
        return
    network = opened.network(database)
    require_clear_lines(network, options.exclude)
    if parents is None:
        select_observations(network, options.exclude)
        return
    catalog = Catalog(database)
    request = Request(opened.name, network, opened.revision(database), options, parents)
    plan_adjustment(catalog, InForce(catalog, seen), request)


def plan_adjustment(catalog: Catalog, in_force: InForce, request: Request) -> Plan:
    """Raises InputError if a rule refuses the request."""
    has_parents = request.parents.results or request.parents.registers
    plan = (_connected if has_parents else _on_its_own)(catalog, in_force, request)
    plan = checked(catalog, plan)
    return replace(plan, findings=[*plan.findings, *_fed_back_left_out(catalog, request.name, plan.recipe.holding)])


def _on_its_own(catalog: Catalog, in_force: InForce, request: Request) -> Plan:
    network = request.network
    options = request.options
    excluded = select_observations(network, options.exclude)
    own = _member(request, Terms(removed=tuple(removed_points(network, options.exclude))), excluded, ())
    link = None
    if options.tie_sigma is not None:
        fixed = network.points.ids[(network.points.roles == Role.FIXED).any(axis=1)].tolist()
        link = replace(hanging.asked_link(catalog, options, ()), points=tuple(options.ties or fixed))
        _require_origin(link, file_block(own.network, link.points, excluded, options.ties).names)
    holding = Holding({request.name: Held(NEW, alone=link is not None)})
    recipe = Recipe(own, holding, (request.name,), link, (), network.crs)
    return Plan(recipe, options, in_force, method=link.method if link else None)


def _connected(catalog: Catalog, in_force: InForce, request: Request) -> Plan:
    name = request.name
    crs = choose_map(catalog, in_force, request)
    request = replace(request, network=replace(request.network, crs=crs))
    asked = hanging.asked_link(catalog, request.options, request.parents.results)
    choice = choose_tie_points(catalog, in_force, request)
    link, warnings = hanging.counted_once(asked, name, choice.above)
    link = hanging.on_source(link, choice.above, choice.ties)
    _require_origin(link, [offer.tie.point for offer in choice.ties])

    above = catalog.set_of(choice.above)
    others = above.without([name])
    namesakes = catalog.estimates(others.surveys.values(), request.network.points.ids.tolist())
    refuse_copies(catalog, name, request.network, namesakes)
    _refuse_renamed_copies(catalog, request, choice, others)

    ties = tuple(hanging.with_factor(tie, link) for tie in choice.terms.ties)
    hangs_on = hanging.networks_above(catalog, choice.results, ties)
    own = _member(request, replace(choice.terms, ties=ties), choice.excluded, hangs_on)
    if link.is_exact:
        same = tuple(pair for pair in choice.above.same if not _rests_on(pair, name))
        holding = Holding({**hanging.scaled(above, name, link.factor), name: Held(NEW)}, same)
    else:
        holding = Holding({name: Held(NEW, alone=True)})
    adjusted = hanging.adjusted_with(catalog.set_of(holding, own.survey), name, link)

    direct = [result for offer in choice.ties if not offer.indirect for result in offer.results]
    return Plan(
        recipe=Recipe(own, holding, adjusted, link, choice.results, crs),
        options=request.options,
        in_force=in_force,
        namesakes=namesakes,
        register=_register_above(catalog, request, choice.results),
        relations=hanging.relations(catalog, request.parents.results, direct),
        method=link.method,
        findings=[
            *choice.findings,
            *warnings,
            *hanging.doubts(others, ties, link),
            *_unlinked_warning(choice),
            *_not_in_force(catalog, in_force, request, choice),
        ],
    )


def _refuse_renamed_copies(catalog: Catalog, request: Request, choice: Choice, others: SurveySet) -> None:
    former_names = {tie.point: tie.mark.name for tie in choice.terms.ties if tie.point != tie.mark.name}
    if former_names:
        names = [former_names.get(name, name) for name in request.network.points.ids.tolist()]
        namesakes = catalog.estimates(others.surveys.values(), names)
        refuse_copies(catalog, request.name, request.network, namesakes, former_names)


def _rests_on(pair: tuple[Mark, Mark], network: str) -> bool:
    """Whether two marks were found to be one by that network's estimate. A renaming within it needs none."""
    return [mark.owner for mark in pair].count(network) == 1


def _member(request: Request, terms: Terms, excluded: Flags, hangs_on: tuple[str, ...]) -> Member:
    revision_id = request.revision.id if request.revision else NEW
    network = request.network
    footing = network.earth.footing if network.earth else None
    survey = Survey(NEW, request.name, 0, revision_id, network.sheet, "", terms, hangs_on, footing)
    return Member(survey, on_terms(network, terms), treatment_without(excluded), None)


def _require_origin(link: Link, tie_points: Sequence[str]) -> None:
    if link.origin is not None and link.origin not in tie_points:
        raise InputError(f"the origin {link.origin} is not a tie point; choose one that is, or centroid")


def _register_above(catalog: Catalog, request: Request, results: Sequence[int]) -> str | None:
    registers = [*request.parents.registers, *(catalog.basis(result).register for result in results)]
    return next(filter(None, registers), None)


def _unlinked_warning(choice: Choice) -> list[Finding]:
    names = tuple(dict.fromkeys(offer.tie.point for offer in choice.ties if offer.unlinked))
    text = (
        f"In force, but no longer observed by the networks that published them: {name_some(names)}. They are taken "
        "as independent, with their published deviations."
    )
    return [Finding(Code.ASSUMED_INDEPENDENT, text, names)] if names else []


def _not_in_force(catalog: Catalog, in_force: InForce, request: Request, choice: Choice) -> list[Finding]:
    """A bare NAME is the latest result, which may be a trial. Any parent may hold a survey that was withdrawn."""
    findings = []
    for basis in map(catalog.basis, request.parents.results):
        current = in_force.results.get(basis.network, basis.id)
        if basis.network in request.options.parents and current != basis.id:
            text = (
                f"Connected to {basis.ref}, the latest result, while {catalog.basis(current).ref} is in force. For "
                f"that one, connect to {basis.network}@current."
            )
            findings.append(Finding(Code.OTHER_IN_FORCE, text))
    above = catalog.set_of(choice.above).without([request.name]).surveys.values()
    if withdrawn := [survey.ref for survey in above if in_force.survey_is_withdrawn(survey)]:
        findings.append(Finding(Code.OTHER_IN_FORCE, f"It stands on what was withdrawn: {name_some(withdrawn)}."))
    return findings


def _fed_back_left_out(catalog: Catalog, name: str, holding: Holding) -> list[Finding]:
    with catalog.database.reading() as connection:
        previous = references.latest_result(connection, name)
    if previous is None:
        return []
    basis = catalog.basis(previous.id)
    lost = sorted(set(basis.fed_back) - holding.surveys.keys())
    text = f"The previous result held {', '.join(lost)}, fed back into it; this one does not. Feed back again."
    findings = [Finding(Code.FED_BACK_LEFT_OUT, text)] if lost else []
    return [*findings, *dropped_warning(basis, holding)]
