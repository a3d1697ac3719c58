"""Which surveys a readjustment holds, and which stay out."""

from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.connection.methods import Method
from osnowa.models.holdings import Held, Survey, TiePoint
from osnowa.surveys.readjusting.plan import LeftOut
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.survey_set import reached

# With fewer, a survey could shift, or turn about the one tie point that is left to it.
LEAST_TIES = {Component.POSITION: 2, Component.HEIGHT: 1}


class Chosen(NamedTuple):
    surveys: dict[str, Held]
    left_out: list[LeftOut]  # of the networks in force
    findings: list[Finding]


def choose_surveys(catalog: Catalog, in_force: InForce, published: Mapping[str, int]) -> Chosen:
    """The own surveys of the results in force, and the unpublished ones that those stand on or were corrected by."""
    offered = {network: _joining(catalog, catalog.basis(result).own) for network, result in published.items()}
    offered |= _unpublished(catalog, in_force, published)
    surveys = {network: catalog.survey(held.survey) for network, held in offered.items()}
    reasons = _reasons_to_leave_out(catalog, in_force, surveys)

    staying = {network: survey for network, survey in surveys.items() if network not in reasons}
    wanted = _needed_by(catalog, {name: published[name] for name in staying.keys() & published.keys()}, staying)
    chosen = {network: offered[network] for network in staying if network in wanted}
    findings = [finding for network in chosen for finding in _loose_ties_warning(surveys[network], reasons)]
    if unpublished := sorted(chosen.keys() - published.keys()):
        text = f"Held by results in force, so they take part, but not published here: {name_some(unpublished)}."
        findings.append(Finding(Code.OTHER_IN_FORCE, text))
    left_out = [LeftOut(network, reasons[network]) for network in sorted(reasons) if network in published]
    return Chosen(chosen, left_out, findings)


def _joining(catalog: Catalog, held: Held) -> Held:
    """With its observations and no factor. Only tie points that its own file states keep a survey alone."""
    return Held(held.survey, alone=held.alone and not catalog.survey(held.survey).terms.ties)


def _unpublished(catalog: Catalog, in_force: InForce, published: Mapping[str, int]) -> dict[str, Held]:
    """Of each other network that the results hold or hang on, the newest survey that is not withdrawn, if any is."""
    rivals: dict[str, dict[int, Held]] = {}
    visited = set(published.values())
    to_visit = deque(published.values())
    while to_visit:
        basis = catalog.basis(to_visit.popleft())
        further: list[int] = []
        for network, held in basis.holding.surveys.items():
            if held.alone:
                further += catalog.basis(held.survey).parents
            if network in published:
                continue
            held = _joining(catalog, held)
            if in_force.survey_successor(catalog.survey(held.survey), held):
                further.append(in_force.results[network])
            else:
                rivals.setdefault(network, {})[held.survey] = held
        to_visit += [result for result in dict.fromkeys(further) if result not in visited]
        visited.update(further)

    def precedence(held: Held) -> tuple[bool, int, int]:
        survey = catalog.survey(held.survey)
        return not in_force.survey_is_withdrawn(survey), *survey.recency

    return {network: max(each.values(), key=precedence) for network, each in rivals.items()}


def _reasons_to_leave_out(catalog: Catalog, in_force: InForce, surveys: Mapping[str, Survey]) -> dict[str, str]:
    reasons = {}
    for network, survey in surveys.items():
        if in_force.survey_is_withdrawn(survey):
            reasons[network] = "it was withdrawn"
        elif catalog.head(survey.id).method == Method.INDEPENDENT:
            reasons[network] = "it was connected as independent, so its shape is to stay its own"
        elif lost := in_force.withdrawn_imports(survey):
            reasons[network] = f"the import of its tie points {name_some([tie.point for tie in lost])} was withdrawn"

    withdrawn = {network for network in reasons if in_force.survey_is_withdrawn(surveys[network])}
    while loose := [each for name, each in surveys.items() if name not in reasons and _is_loose(each, reasons)]:
        for survey in loose:
            owners = sorted({tie.mark.owner for tie in _ties_to(survey, reasons)})
            fate = "was withdrawn" if withdrawn.issuperset(owners) else "is left out"
            reasons[survey.network] = f"it hangs on {name_some(owners)}, which {fate}"
    return reasons


def _ties_to(survey: Survey, networks: Mapping[str, str]) -> list[TiePoint]:
    return [tie for tie in survey.terms.ties if tie.mark.owner in networks]


def _is_loose(survey: Survey, left_out: Mapping[str, str]) -> bool:
    """Whether too few tie points remain to it."""
    remaining = [tie.component for tie in survey.terms.ties if tie.mark.owner not in left_out]
    return any(remaining.count(tie.component) < LEAST_TIES[tie.component] for tie in _ties_to(survey, left_out))


def _needed_by(catalog: Catalog, published: Mapping[str, int], staying: Mapping[str, Survey]) -> set[str]:
    """An unpublished survey counts only as long as a published one hangs on it, or has it fed back."""
    fed_back = {network for result in published.values() for network in catalog.basis(result).fed_back}
    above = {network: survey.hangs_on for network, survey in staying.items()}
    return reached([*published, *fed_back], above)


def _loose_ties_warning(survey: Survey, left_out: Mapping[str, str]) -> list[Finding]:
    ties = _ties_to(survey, left_out)
    names = tuple(dict.fromkeys(tie.point for tie in ties))
    owners = ", ".join(dict.fromkeys(tie.mark.owner for tie in ties))
    text = (
        f"{survey.network} is tied to {owners}, which takes no part. So these are adjusted like new points, and are "
        f"not published: {name_some(names)}."
    )
    return [Finding(Code.NOT_TIED, text, names)] if names else []
