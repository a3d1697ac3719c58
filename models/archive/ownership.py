"""Which points a publication changes. Each position and each height in force has one owner: a network, or an import.

    own      is published. If it has another owner, that takes --take-over.
    given    is published if nothing is in force, or the network owns it. Otherwise what is in force stays.
    tie      stays, unless the ties are adopted. Its owner stays even then.

A tie point that its parent no longer observes is the child's own, and passes to it. What a network lost, by such a
passing, a take-over or retirement, is left out of its later publications.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cache, partial

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import READJUST, Change, Origin
from osnowa.geodesy.arrays import Flags, Floats, Ints, texts
from osnowa.geodesy.network.network import ROLE_NAMES, Role
from osnowa.geodesy.network.tables import Table
from osnowa.models import networks, results, surveys
from osnowa.models.archive.appending import Changes
from osnowa.models.archive.far_points import FAR, distances
from osnowa.models.archive.fates import Fates, NewFate, load_fates
from osnowa.models.archive.registers import Publication, Register
from osnowa.models.archive.versions import NO_OWNER, NO_SOURCE, current_states
from osnowa.models.holdings import Mark
from osnowa.models.references import ResultHead

# Metres. Catalogues round to 0.1 mm, so a copied coordinate may be half of that off.
SAME = 5e-5


@dataclass(frozen=True, eq=False)
class Request:
    head: ResultHead
    points: Table  # the result's own
    only_points: Sequence[str] | None
    take_over: Sequence[str]
    adopt_ties: bool


@dataclass(eq=False)
class Decision:
    changes: Changes = field(default_factory=dict)
    compared: Changes = field(default_factory=dict)  # those that must lie near their namesakes in force
    owners: Table = field(default_factory=dict)  # of the components that change
    fates: list[NewFate] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    refusals: list[Finding] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Verdicts:
    """What becomes of one component of each point. A point has one verdict at most."""

    renewed: Flags  # the network owns it, or nobody does
    taken_over: Flags
    inherited: Flags  # from a parent that no longer observes it
    adopted: Flags  # a tie point that is published all the same
    tied: Flags  # a tie point that stays as it is
    only_given: Flags  # another owner's, which stays as it is
    kept_out: Flags  # it was retired, or the network lost it
    refused: Flags


class Claims:
    """A result's points beside what is in force under their present names."""

    def __init__(
        self, connection: Connection, register: Register, entries: Mapping[int, Publication], request: Request
    ) -> None:
        head = request.head
        self._connection = connection
        self._request = request
        self._results_in_force = {entry.network: entry.result_id for entry in entries.values() if entry.stands}
        self._own_entries = [entry for entry in entries.values() if entry.network == head.name and not entry.withdrawn]
        self._written = request.points["point"].tolist()

        fates = Fates(load_fates(connection, register, entries))
        stored_at = networks.stored_at(connection, head.revision_id)
        new_names = fates.new_names(head.name, stored_at, set(self._written))
        self._names = [new_names.get(name, name) for name in self._written]
        self._fates = fates
        self._lost = fates.lost_by(head.name, stored_at)
        self.current = current_states(connection, register, texts(self._names))

        survey = surveys.own_survey(connection, head.id)
        self._ties = survey.terms.ties
        # A readjustment tests no tie points, so the survey's record has to say which were given a deviation.
        self._tested_ties = results.load_ties(connection, survey.id if head.method == READJUST else head.id)
        self._network_ids = networks.network_ids(connection)
        self._network_names = {number: name for name, number in self._network_ids.items()}

    def decide(self, new: Table) -> Decision:
        """`new` holds the points in the register's axes. Raises InputError if another owner stands in the way."""
        decision = Decision()
        for component in Component:
            self._decide(component, new, decision)
        refusals = [*self._idle_take_overs(decision), *decision.refusals]
        if refusals:
            raise InputError(*dict.fromkeys(refusals))
        decision.findings = list(dict.fromkeys(decision.findings))
        return decision

    def _decide(self, component: Component, new: Table, decision: Decision) -> None:
        own_id = self._request.head.network_id
        owner = self.current[component.owner_column]
        in_force = self._in_force(component)
        parent = self._parents(component)
        listed = self._request.points[component.origin_column] == Origin.LISTED
        verdicts = self._judge(component, np.isfinite(new[component.axes[0]]) & ~listed, parent)

        same_marks = verdicts.renewed | verdicts.inherited | verdicts.adopted
        decision.compared[component] = same_marks
        decision.changes[component] = same_marks | verdicts.taken_over

        first_owner = np.where(parent == NO_OWNER, own_id, parent)
        owner_of_tie = np.where(in_force, owner, first_owner)
        decision.owners[component.owner_column] = np.where(verdicts.adopted, owner_of_tie, own_id)

        decision.fates += self._new_fates(component, verdicts.taken_over & in_force, Change.TAKEN_OVER)
        decision.fates += self._new_fates(component, verdicts.inherited, Change.PASSED_ON)
        decision.refusals += self._refusals(verdicts.refused, owner)
        decision.findings += self._warnings(component, verdicts, distances(component, new, self.current))
        if names := self._names_at(listed):
            text = f"No observation bears on the {component} of these, so it is not published: {name_some(names)}."
            decision.findings.append(Finding(Code.KEPT_OUT, text, names))

    def _judge(self, component: Component, present: Flags, parent: Ints) -> _Verdicts:
        """`present` are the points that have this component in the result."""
        request = self._request
        owner = self.current[component.owner_column]
        mine = self._in_force(component) & (owner == request.head.network_id)
        foreign = self._in_force(component) & ~mine
        tied, given = self._tied_and_given(component, present)

        claimed = present & ~tied & ~mine & self._among(request.take_over)
        lost = present & ~mine & ~claimed & self._among({name for name, of in self._lost if of is component})
        wanted = present & ~lost & (mine | claimed | self._matching())
        offered = wanted & self._not_yet_published(component, tied, claimed)

        ties = offered & tied
        adopted = ties & request.adopt_ties & ~self._displaced(component, parent)

        unclaimed = offered & ~tied & ~claimed
        contested = unclaimed & foreign
        # A refreshed survey keeps its ties. Where one has become its own point, the parent has dropped that.
        orphaned = contested & (parent != NO_OWNER)
        inherited = orphaned & (owner == parent)
        inherited |= self._dropped_former_ties(component, contested & ~orphaned & ~given)
        return _Verdicts(
            renewed=unclaimed & ~foreign,
            taken_over=offered & claimed,
            inherited=inherited,
            adopted=adopted,
            tied=ties & ~adopted,
            only_given=contested & given & ~orphaned,
            kept_out=(lost & ~tied) | (orphaned & ~inherited),
            refused=contested & ~given & ~orphaned & ~inherited,
        )

    def _warnings(self, component: Component, verdicts: _Verdicts, apart: Floats) -> list[Finding]:
        """`apart` is each point's distance from its namesake in force."""
        findings = []

        def warn(flags: Flags, code: Code, text: str) -> None:
            if names := self._names_at(flags):
                findings.append(Finding(code, f"{text}: {name_some(names)}.", names))

        far = verdicts.taken_over & (apart > FAR)
        warn(far, Code.CHANGED_OWNER, f"Taken over, and more than {FAR:g} m from the points that they replace")
        misquoted = verdicts.only_given & (apart > SAME)
        warn(misquoted, Code.FIXED_ELSEWHERE, f"Held fixed at another {component} than the one in force, which stays")
        unpublished = verdicts.tied & ~self._in_force(component)
        warn(unpublished, Code.TIES_NOT_IN_FORCE, f"Tie points with no {component} in force; publish their parent")
        warn(
            verdicts.kept_out, Code.KEPT_OUT, "Not published, as they were retired or have a new owner; see --take-over"
        )
        heir = self._request.head.name
        warn(verdicts.inherited, Code.CHANGED_OWNER, f"No longer observed by the parent, so they pass to {heir}")
        return findings

    def _in_force(self, component: Component) -> Flags:
        return np.asarray(self.current[component.source_column] != NO_SOURCE)

    def _dropped_former_ties(self, component: Component, candidates: Flags) -> Flags:
        """Those that the network's result in force took from their owner, whose own no longer has them."""
        dropped = np.zeros(len(candidates), dtype=bool)
        predecessor = self._results_in_force.get(self._request.head.name)
        if predecessor is None or not candidates.any():
            return dropped
        ties = surveys.own_survey(self._connection, predecessor).terms.ties
        marks = {tie.mark for tie in ties if tie.component is component}
        observed_by = cache(partial(self._observed_by, component))
        for row in np.flatnonzero(candidates).tolist():
            owner = self._network_names.get(self.current[component.owner_column][row], "")
            names = self._fates.all_names(self._names[row])
            if any(Mark(owner, name) in marks for name in names):
                dropped[row] = observed_by(owner).isdisjoint(names)
        return dropped

    def _observed_by(self, component: Component, network: str) -> set[str]:
        """The points that have this component in the network's result in force."""
        result_id = self._results_in_force.get(network)
        if result_id is None:
            return set()
        points = results.load_points(self._connection, result_id)
        return set(points["point"][points["own"] & np.isfinite(points[component.axes[0]])].tolist())

    def _tied_and_given(self, component: Component, present: Flags) -> tuple[Flags, Flags]:
        """A file's own points that were given a deviation with --tie-sigma-mm count as tie points here."""
        points = self._request.points
        origin = points[component.origin_column]
        with_deviation = {tie["id"] for tie in self._tested_ties if component.axes[0] in tie}
        is_given = origin == Origin.GIVEN
        tied = present & ((origin == Origin.TIE) | (is_given & self._among(with_deviation, self._written)))
        is_fixed = points[f"{component}_role"] == ROLE_NAMES[Role.FIXED]
        return tied, present & ~tied & (is_given | is_fixed)

    def _not_yet_published(self, component: Component, tied: Flags, taken: Flags) -> Flags:
        """Publishing the result in force again adds what it lacked, and undoes nothing that came after it."""
        result_id = self._request.head.id
        repeated = [entry for entry in self._own_entries if entry.result_id == result_id]
        if not repeated:
            return np.ones(len(tied), dtype=bool)
        older = [entry.id for entry in self._own_entries if entry.id < repeated[0].id]
        is_in_force = self._own_entries[-1].result_id == result_id
        lacking = np.isin(self.current[component.source_column], [NO_SOURCE, *older])
        return np.where(tied, not any(entry.adopts_ties for entry in repeated), lacking | taken) & is_in_force

    def _matching(self) -> Flags:
        patterns = self._request.only_points
        if not patterns:
            return np.ones(len(self._names), dtype=bool)
        return np.array([any(fnmatchcase(name, pattern) for pattern in patterns) for name in self._names], dtype=bool)

    def _parents(self, component: Component) -> Ints:
        """The network that each point was tied to."""
        owners = {tie.point: tie.mark.owner for tie in self._ties if tie.component is component}
        return np.array([self._network_ids.get(owners.get(name, ""), NO_OWNER) for name in self._written], dtype=int)

    def _displaced(self, component: Component, parent: Ints) -> Flags:
        """The points that their parent has lost to another network. That name now stands for another mark."""
        taken = {
            (fate.point, self._network_ids[fate.former_owner])
            for fate in self._fates.losses
            if fate.component is component and fate.change is Change.TAKEN_OVER and fate.former_owner
        }
        return np.array([pair in taken for pair in zip(self._names, parent.tolist(), strict=True)], dtype=bool)

    def _new_fates(self, component: Component, flags: Flags, change: Change) -> list[NewFate]:
        owners = self.current[component.owner_column][flags].tolist()
        pairs = zip(self._names_at(flags), owners, strict=True)
        return [NewFate(name, component, change, None if owner == NO_OWNER else owner) for name, owner in pairs]

    def _refusals(self, blocked: Flags, owner: Ints) -> list[Finding]:
        refusals = []
        for owner_id in np.unique(owner[blocked]).tolist():
            names = self._names_at(blocked & (owner == owner_id))
            text = (
                f"{self._request.head.ref} would replace points of {self._network_names.get(owner_id, 'an import')}: "
                f"{name_some(names)}; tie to them, rename them, leave them out with --only-points, or replace "
                f"them with --take-over {','.join(names[:20])}"
            )
            refusals.append(Finding(Code.OWNED_BY_ANOTHER, text, names))
        return refusals

    def _idle_take_overs(self, decision: Decision) -> list[Finding]:
        """A mistyped name or pattern would otherwise pass for done."""
        request = self._request
        own_id = request.head.network_id
        owned: set[str] = set()
        for component, changed in decision.changes.items():
            owners = np.where(changed, decision.owners[component.owner_column], self.current[component.owner_column])
            owned.update(self._names_at(owners == own_id))
        faults = []
        if idle := tuple(name for name in request.take_over if name not in owned):
            text = (
                f"{request.head.ref} does not establish {name_some(idle)}, so cannot take that over; correct the name"
            )
            faults.append(Finding(Code.BAD_INPUT, text, idle))
        if request.only_points and not self._matching().any():
            text = f"no point of {request.head.ref} matches {', '.join(request.only_points)}; correct --only-points"
            faults.append(Finding(Code.BAD_INPUT, text))
        return faults

    def _among(self, chosen: Collection[str], names: Sequence[str] | None = None) -> Flags:
        wanted = set(chosen)
        return np.array([name in wanted for name in names or self._names], dtype=bool)

    def _names_at(self, flags: Flags) -> tuple[str, ...]:
        return tuple(self.current["point"][flags].tolist())
