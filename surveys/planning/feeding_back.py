"""The plan of a feed-back: the higher order's survey, adjusted together with those of networks that hang on it."""

from collections.abc import Sequence

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.core.provenance import FEED_BACK, Relation
from osnowa.geodesy.connection.methods import Method
from osnowa.models import references, surveys
from osnowa.models.holdings import Basis, Held, Holding
from osnowa.surveys.planning import hanging
from osnowa.surveys.planning.carrying import account_of
from osnowa.surveys.planning.systems import checked
from osnowa.surveys.recipes import Plan, Recipe
from osnowa.surveys.sets.aside import dropped_warning
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.combining import brought_up_to_date, combine, regroup, without_strays
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link
from osnowa.surveys.sets.members import load_member
from osnowa.surveys.sets.survey_set import SurveySet
from osnowa.surveys.stored_options import options_of


def find_target(catalog: Catalog, in_force: InForce, children: Sequence[int]) -> Basis:
    """The result that they correct: their one parent's latest that is not withdrawn.

    Raises InputError if they have no one parent, or one of them would bring it nothing new.
    """
    bases = [catalog.basis(child) for child in children]
    if len({basis.network for basis in bases}) < len(bases):
        raise InputError("a network is named twice; feed back one result of each")
    parents = {parent_network(catalog, basis): basis for basis in bases}
    if len(parents) > 1:
        listed = ", ".join(f"{basis.ref} on {network}" for network, basis in parents.items())
        raise InputError(f"these hang on different networks: {listed}; feed back the children of one at a time")
    (network,) = parents
    with catalog.database.reading() as connection:
        latest_first = reversed(surveys.result_ids(connection, network)[network])
    target = next((catalog.basis(each) for each in latest_first if not in_force.is_withdrawn(each)), None)
    if target is None:
        raise InputError(f"every result of {network} is withdrawn, so there is none to correct; adjust it again")
    for basis in bases:
        _require_something_new(catalog, basis, target)
        _require_footing(catalog, in_force, basis, target)
    return target


def plan_feed_back(catalog: Catalog, in_force: InForce, children: Sequence[int]) -> Plan:
    target = find_target(catalog, in_force, children)
    named = {catalog.basis(child).network for child in children}
    before = catalog.held_by(target.id)
    held, findings = brought_up_to_date(catalog, in_force, before, {*target.fed_back, *target.aside} - named)
    for child in children:
        brought, warnings = _brought_by(catalog, in_force, catalog.basis(child), held, named)
        held |= brought
        findings += warnings
    linked, strays = without_strays(catalog, held, target.network)
    holding, warnings = regroup(catalog, in_force, target.id, linked, [target.id, *target.parents])

    whole = catalog.set_of(holding)
    together = whole.with_descendants([*target.adjusted, *named])
    own = load_member(catalog.database, catalog.own_survey(target.id))
    link = Link(Method.RIGOROUS) if own.survey.terms.ties and not target.own.alone else None
    adjusted = tuple(network for network in whole.order if network in together)
    with catalog.database.reading() as connection:
        connected = [head.id for head in references.connected_parents(connection, target.id)]
    parents = _parents_of(catalog, in_force, target)
    inherited = [(parent, Relation.CONNECTED_TO) for parent in (parents if target.readjusted else connected)]
    plan = Plan(
        recipe=Recipe(own, holding, adjusted, link, parents, target.sheet.crs or _first_crs(catalog, children)),
        options=options_of(catalog.head(target.id)),
        in_force=in_force,
        account=account_of(catalog, own.survey),
        register=target.register,
        relations=[*inherited, (target.id, Relation.CORRECTS), *((child, Relation.FED_BACK) for child in children)],
        method=FEED_BACK,
        findings=[*findings, *strays, *warnings, *dropped_warning(target, holding)],
    )
    return checked(catalog, plan)


def parent_network(catalog: Catalog, child: Basis) -> str:
    """Raises InputError unless it has just one, with that one's ancestors."""
    networks = sorted({catalog.basis(parent).network for parent in hanging.lowest(catalog, child.parents)})
    if not networks:
        raise InputError(
            f"{child.ref} is not connected to a stored result, so it cannot be fed back; adjust it with "
            "--connect-to NAME first"
        )
    if len(networks) > 1:
        raise InputError(
            f"{child.ref} hangs on several networks ({', '.join(networks)}), so it cannot be fed back into one; "
            "publish it and run 'osnowa readjust', which corrects them all"
        )
    return networks[0]


def _parents_of(catalog: Catalog, in_force: InForce, target: Basis) -> tuple[int, ...]:
    """A result of a readjustment names the parents that it found in force, and stands on those made with it."""
    if not target.readjusted:
        return target.parents

    def made_with_it(parent: int) -> int:
        current = catalog.basis(in_force.successor(parent) or parent)
        return current.id if current.readjusted and current.holding.surveys == target.holding.surveys else parent

    return tuple(map(made_with_it, target.parents))


def _require_something_new(catalog: Catalog, child: Basis, target: Basis) -> None:
    offered = catalog.held_by(child.id).surveys
    held = catalog.held_by(target.id).surveys
    if all(name in held and held[name].checksum == offered[name].checksum for name in (child.network, *child.fed_back)):
        text = (
            f"{target.ref} already holds the observations of {child.network}: feeding them back again would count "
            f"them twice. To replace them, adjust the new survey of {child.network}, and feed that back"
        )
        raise InputError(Finding(Code.COUNTED_TWICE, text))


def _require_footing(catalog: Catalog, in_force: InForce, child: Basis, target: Basis) -> None:
    """A survey that was withdrawn is not brought back, and the child would lose its ties to that."""
    offered = _with_parents(catalog, in_force, child).surveys
    owners = {tie.mark.owner for tie in offered[child.network].terms.ties}
    for network in sorted(owners & offered.keys() - target.holding.surveys.keys() - in_force.results.keys()):
        if in_force.survey_is_withdrawn(offered[network]):
            raise InputError(
                f"{child.ref} is tied to {offered[network].ref}, which was withdrawn; adjust it without that parent, "
                "and feed the new result back"
            )


def _with_parents(catalog: Catalog, in_force: InForce, child: Basis) -> SurveySet:
    """A child joins with its observations, so it needs its parents even if its result does not hold them."""
    if not child.own.alone:
        return catalog.held_by(child.id)
    above = combine(catalog, in_force, child.parents).holding
    return catalog.set_of(Holding({**above.surveys, **child.holding.surveys}))


def _brought_by(
    catalog: Catalog, in_force: InForce, child: Basis, held: dict[str, Held], named: set[str]
) -> tuple[dict[str, Held], list[Finding]]:
    """The child's own survey, those fed back into it, and any that its tie points come from and the target lacks."""
    its_own = _with_parents(catalog, in_force, child)
    owners = [tie.mark.owner for name in (child.network, *child.fed_back) for tie in its_own.surveys[name].terms.ties]
    lacking = its_own.with_ancestors(owners) & its_own.surveys.keys() - held.keys()
    unnamed = (lacking | set(child.fed_back)) - named
    current, findings = brought_up_to_date(catalog, in_force, its_own, unnamed)

    def is_newer(network: str) -> bool:
        offered, present = (catalog.survey(each[network].survey) for each in (current, held))
        return offered.recency > present.recency

    brought = {name: current[name] for name in unnamed if name in current and (name not in held or is_newer(name))}
    brought |= {name: each for name, each in current.items() if name not in its_own and name not in held}
    return brought | {child.network: Held(child.own.survey)}, findings


def _first_crs(catalog: Catalog, children: Sequence[int]) -> str | None:
    return next(filter(None, (catalog.basis(child).sheet.crs for child in children)), None)
