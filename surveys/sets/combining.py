"""Putting surveys into one set: one of each network, no observation twice, and namesakes settled."""

from collections import deque
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.findings import Finding
from osnowa.models.holdings import Held, Holding, Mark
from osnowa.models.networks import load_network
from osnowa.surveys.sets import namesakes
from osnowa.surveys.sets.catalog import Catalog, Estimate
from osnowa.surveys.sets.copies import refuse_copies
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.survey_set import SurveySet


class Combined(NamedTuple):
    holding: Holding
    findings: list[Finding]


def combine(catalog: Catalog, in_force: InForce, results: Sequence[int]) -> Combined:
    """All that these results hold. Where they differ in a network's survey, the newer replaces the older."""
    if not results:
        return Combined(Holding(), [])
    chosen: dict[str, Held] = {}
    for result_id in results:
        for network, held in catalog.held_by(result_id).holding.surveys.items():
            chosen[network] = _preferred(catalog, in_force, chosen.get(network, held), held)
    largest = max(results, key=lambda result_id: len(catalog.basis(result_id).holding.surveys))
    holding, findings = regroup(catalog, in_force, largest, chosen, results)

    for result_id in results:
        own = catalog.own_survey(result_id)
        newer = catalog.survey(chosen[own.network].survey)
        if newer.checksum != own.checksum:
            text = f"Another parent holds the survey of {newer.ref}, which replaces that of {own.ref}."
            findings.append(Finding(Code.OTHER_IN_FORCE, text))
    return Combined(holding, findings)


def regroup(
    catalog: Catalog, in_force: InForce, start: int, surveys: Mapping[str, Held], results: Sequence[int]
) -> Combined:
    """A set of just these surveys. Those that the result `start` holds have been checked against each other.

    Raises InputError if one of the others repeats observations of the set.
    """
    before = catalog.held_by(start)
    unsettled = catalog.set_of(Holding(surveys))
    settled = {
        name
        for name, survey in unsettled.surveys.items()
        if name in before and before.surveys[name].checksum == survey.checksum
    }
    if not catalog.basis(start).is_exact:  # the first release did not record which namesakes are one mark
        settled &= set(before.order[:1])
    newcomers = [name for name in unsettled.order if name not in settled]

    kept = [(one, other) for one, other in before.holding.same if {one.owner, other.owner} <= settled]
    same = list(dict.fromkeys([*kept, *renamed_marks(catalog, in_force, unsettled)]))
    whole = catalog.set_of(Holding(surveys, tuple(same)))
    pairs = namesakes.near_pairs(whole, _shared_points(catalog, whole, newcomers), set(newcomers), in_force)
    verdict = namesakes.judge_jointly(catalog, whole, pairs, results)
    return Combined(Holding(surveys, (*same, *verdict.same)), verdict.findings)


def brought_up_to_date(
    catalog: Catalog, in_force: InForce, held: SurveySet, networks: Collection[str]
) -> tuple[dict[str, Held], list[Finding]]:
    """The set's surveys, with those of the `networks` replaced by the ones in force.

    A successor brings those that it hangs on and the set lacks, also as in force.
    One that was withdrawn with no successor is left out, with all that hangs on it.
    """
    surveys = dict(held.holding.surveys)
    untouched = surveys.keys() - set(networks)
    withdrawn = []
    findings = []
    to_check = deque(sorted(networks))
    while to_check:
        network = to_check.popleft()
        survey = catalog.survey(surveys[network].survey)
        if successor := in_force.survey_successor(survey, surveys[network]):
            surveys[network] = successor
            lacking = {} if successor.alone else _lacking_above(catalog, in_force.results[network], surveys)
            surveys |= lacking
            to_check.extend(lacking)
            text = f"It holds the survey of {catalog.survey(successor.survey).ref} in place of that of {survey.ref}."
            findings.append(Finding(Code.OTHER_IN_FORCE, text))
        elif in_force.survey_is_withdrawn(survey):
            withdrawn.append(network)
    left_out = catalog.set_of(Holding(surveys)).with_descendants(withdrawn) - untouched
    if left_out:
        text = f"Left out, as they were withdrawn or hang on one that was: {', '.join(sorted(left_out))}."
        findings.append(Finding(Code.FED_BACK_LEFT_OUT, text))
    return {network: each for network, each in surveys.items() if network not in left_out}, findings


def without_strays(
    catalog: Catalog, surveys: Mapping[str, Held], network: str
) -> tuple[dict[str, Held], list[Finding]]:
    """Only those that some chain of links joins to the network. Replacing or withdrawing a survey can break one."""
    linked = catalog.set_of(Holding(surveys)).linked_to(network)
    strays = sorted(surveys.keys() - linked)
    text = f"Left out, as no survey links them to {network} any longer: {', '.join(strays)}."
    findings = [Finding(Code.FED_BACK_LEFT_OUT, text)] if strays else []
    return {name: held for name, held in surveys.items() if name in linked}, findings


def _lacking_above(catalog: Catalog, result_id: int, present: Mapping[str, Held]) -> dict[str, Held]:
    """What the result's own survey stands on, beyond the `present` ones.

    One that was connected by a method that is not rigorous joins with its observations, like one that is fed back.
    Held alone, it could hang on an earlier result of the very network that now holds it, and never be up to date.
    """
    offered: dict[str, Held] = {}
    to_visit = deque([result_id])
    while to_visit:
        for network, held in catalog.basis(to_visit.popleft()).holding.surveys.items():
            if network not in offered:
                parents = catalog.basis(held.survey).parents if held.alone else ()
                offered[network] = held._replace(alone=False) if parents else held
                to_visit += parents
    own = catalog.basis(result_id).network
    lacking = {network: held for network, held in offered.items() if network not in present}
    above = catalog.set_of(Holding(lacking | {own: offered[own]})).with_ancestors([own])
    return {network: held for network, held in lacking.items() if network in above}


def _preferred(catalog: Catalog, in_force: InForce, one: Held, other: Held) -> Held:
    """The newer of two, unless it is withdrawn. It keeps the larger factor, since someone doubted it that much."""

    def precedence(held: Held) -> tuple[bool, int, int]:
        survey = catalog.survey(held.survey)
        return not in_force.survey_is_withdrawn(survey), *survey.recency

    if one == other:
        return one
    winner = max(one, other, key=precedence)
    is_one_survey = catalog.survey(one.survey).checksum == catalog.survey(other.survey).checksum
    alone = one.alone and other.alone if is_one_survey else winner.alone
    return Held(winner.survey, max(one.factor, other.factor), alone)


def renamed_marks(catalog: Catalog, in_force: InForce, surveys: SurveySet) -> list[tuple[Mark, Mark]]:
    """Ties to a renamed point hold whichever of the two names its owner's survey has. With both, it has two marks."""
    renamings = [fate for fates in in_force.fates.values() for fate in fates.renamings]
    pairs = [
        (Mark(fate.former_owner, fate.former_name), Mark(fate.former_owner, fate.point))
        for fate in renamings
        if fate.former_owner and fate.former_owner in surveys and fate.former_name
    ]
    owners = {surveys.surveys[one.owner] for one, _ in pairs}
    present = {each.mark for each in catalog.estimates(owners, [mark.name for pair in pairs for mark in pair])}
    return [pair for pair in pairs if not present.issuperset(pair)]


def _shared_points(catalog: Catalog, surveys: SurveySet, newcomers: Sequence[str]) -> list[Estimate]:
    """All that the set has under the names of the newcomers' points. On the way, copies among them are refused."""
    if len(surveys.surveys) == 1:
        return []
    shared: dict[tuple[Mark, str], Estimate] = {}
    for network in newcomers:
        with catalog.database.reading() as connection:
            content = load_network(connection, surveys.surveys[network].revision_id)
        estimates = catalog.estimates(surveys.surveys.values(), content.points.ids.tolist())
        refuse_copies(catalog, network, content, estimates)
        shared |= {(each.mark, each.component): each for each in estimates}
    return list(shared.values())
