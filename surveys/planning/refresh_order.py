"""Which results a refresh computes again, in which order, and on which parents."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.models.holdings import Basis
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.survey_set import reached
from osnowa.surveys.staleness import Staleness


class Step(NamedTuple):
    basis: Basis
    parents: list[int | str]  # a result, or the network of an earlier step


class Refresh(NamedTuple):
    steps: list[Step]  # parents first
    findings: list[Finding]


def order_refresh(catalog: Catalog, in_force: InForce, *, to_publish: bool) -> Refresh:
    """The stale networks, and all below them.

    What is `to_publish` starts from the results in force, so that no trial is published unasked. Otherwise each
    network's latest result is refreshed, unless one that is up to date awaits publication.
    """
    staleness = Staleness(catalog, in_force)
    stale = {each.basis.network: each for each in staleness.stale()}
    if to_publish:
        subjects = {name: catalog.basis(result) for name, result in in_force.results.items()}
        awaiting = {}
    else:
        subjects = {name: catalog.basis(ids[-1]) for name, ids in staleness.subjects.items()}
        awaiting = {name: each.awaiting.id for name, each in stale.items() if each.awaiting}

    above = {name: [catalog.basis(parent).network for parent in basis.parents] for name, basis in subjects.items()}
    below: dict[str, list[str]] = {}
    for name, parents in above.items():
        for parent in parents:
            below.setdefault(parent, []).append(name)
    due = reached((name for name in stale if name in subjects and name not in awaiting), below)
    blocks = {name: cause for name in sorted(due) if (cause := _withdrawn_above(catalog, in_force, subjects[name]))}
    blocked = reached(blocks, below)
    due = reached((name for name in stale if name in due - blocked and name not in awaiting), below) - blocked

    def parent_for(parent: int) -> int | str:
        network = catalog.basis(parent).network
        return network if network in due else awaiting.get(network) or in_force.successor(parent) or parent

    steps = [
        Step(subjects[name], list(dict.fromkeys(map(parent_for, subjects[name].parents))))
        for name in _parents_first({name: [each for each in above[name] if each in due] for name in sorted(due)})
    ]
    findings = [
        Finding(
            Code.CANNOT_REFRESH,
            f"{name} stays stale: {cause} was withdrawn with no successor. Publish one, or connect {name} to another "
            "parent.",
        )
        for name, cause in blocks.items()
    ]
    return Refresh(steps, [*findings, *_readjusted_warning(steps)])


def _readjusted_warning(steps: list[Step]) -> list[Finding]:
    networks = [step.basis.network for step in steps if step.basis.readjusted]
    text = (
        f"The results of {name_some(networks)} came from a readjustment. Refreshed, each stands on its own parents "
        "again, and not on the whole register; 'osnowa readjust' restores that."
    )
    return [Finding(Code.FED_BACK_LEFT_OUT, text)] if networks else []


def _withdrawn_above(catalog: Catalog, in_force: InForce, basis: Basis) -> str | None:
    """A parent, an owner of its tie points or an import that it hangs on, and that nothing has replaced."""
    for parent in map(catalog.basis, basis.parents):
        if in_force.is_withdrawn(parent.id) and not in_force.successor(parent.id):
            return f"its parent {parent.ref}"
    held = catalog.held_by(basis.id)
    for network in sorted(held.with_ancestors([basis.network]) & held.surveys.keys() - {basis.network}):
        if network not in in_force.results and in_force.survey_is_withdrawn(held.surveys[network]):
            return f"the survey of {held.surveys[network].ref}, on which it hangs,"
    if lost := in_force.withdrawn_imports(held.surveys[basis.network]):
        return f"the import of its tie point {lost[0].point}"
    return None


def _parents_first(parents: dict[str, list[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        circle = ", ".join(dict.fromkeys(error.args[1]))
        raise InputError(f"{circle} hang on each other; adjust one of them again, on a higher order") from None
