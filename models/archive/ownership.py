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

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Change, Origin
from osnowa.geodesy.arrays import Flags, Ints, texts
from osnowa.geodesy.network.network import ROLE_NAMES, Role
from osnowa.geodesy.network.tables import Table
from osnowa.models import networks, results, surveys
from osnowa.models.archive.appending import Changes
from osnowa.models.archive.far_points import FAR, distances
from osnowa.models.archive.fates import Fates, NewFate, load_fates
from osnowa.models.archive.registers import Publication, Register
from osnowa.models.archive.versions import NO_OWNER, NO_SOURCE, current_states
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


class Claims:
    """A result's points beside what is in force under their present names."""

    def __init__(
        self, connection: Connection, register: Register, entries: Mapping[int, Publication], request: Request
    ) -> None:
        head = request.head
        self._request = request
        self._own_entries = [entry for entry in entries.values() if entry.network == head.name and not entry.withdrawn]
        self._written = request.points["point"].tolist()

        fates = Fates(load_fates(connection, register, entries))
        stored_at = networks.stored_at(connection, head.revision_id)
        new_names = fates.new_names(head.name, stored_at, set(self._written))
        self._names = [new_names.get(name, name) for name in self._written]
        self._losses = fates.losses
        self._lost = fates.lost_by(head.name, stored_at)
        self.current = current_states(connection, register, texts(self._names))

        self._ties = surveys.own_survey(connection, head.id).terms.ties
        self._tested_ties = results.load_ties(connection, head.id)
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
        request = self._request
        own_id = request.head.network_id
        owner = self.current[component.owner_column]
        in_force = self.current[component.source_column] != NO_SOURCE
        mine = in_force & (owner == own_id)
        foreign = in_force & ~mine

        present = np.isfinite(new[component.axes[0]])
        tied, given = self._tied_and_given(component, present)
        taken = present & ~tied & self._among(request.take_over) & ~mine
        lost = present & ~mine & ~taken & self._among({name for name, of in self._lost if of is component})
        offered = present & (mine | taken | self._matching()) & ~lost & self._not_yet_published(component, tied, taken)

        # A tie point that is the network's own has lost its parent.
        parent = self._parents(component)
        orphaned = offered & ~tied & ~taken & foreign & (parent != NO_OWNER)
        inherited = orphaned & (owner == parent)
        adopted = offered & tied & request.adopt_ties & ~self._displaced(component, parent)
        taken &= offered
        published = (offered & ~tied & ~foreign) | taken | inherited

        decision.changes[component] = published | adopted
        decision.compared[component] = (published | adopted) & ~taken
        parents_own = np.where(in_force, owner, np.where(parent == NO_OWNER, own_id, parent))
        decision.owners[component.owner_column] = np.where(adopted, parents_own, own_id)
        decision.fates += self._fates(component, taken & foreign, Change.TAKEN_OVER)
        decision.fates += self._fates(component, inherited, Change.PASSED_ON)
        decision.refusals += self._refusals(offered & ~tied & ~given & ~taken & ~orphaned & foreign, owner)

        apart = distances(component, new, self.current)
        differs = offered & given & foreign & ~taken & (apart > SAME)
        warnings = [
            (
                Code.CHANGED_OWNER,
                f"Taken over, and more than {FAR:g} m from the points that they replace",
                taken & (apart > FAR),
            ),
            (Code.FIXED_ELSEWHERE, f"Held fixed at another {component} than the one in force, which stays", differs),
            (
                Code.TIES_NOT_IN_FORCE,
                f"Tie points with no {component} in force; publish their parent",
                offered & tied & ~in_force & ~adopted,
            ),
            (
                Code.KEPT_OUT,
                "Not published, as they were retired or have a new owner; see --take-over",
                (lost & ~tied) | (orphaned & ~inherited),
            ),
            (Code.CHANGED_OWNER, f"No longer observed by the parent, so they pass to {request.head.name}", inherited),
        ]
        for code, text, flags in warnings:
            if names := self._names_at(flags):
                decision.findings.append(Finding(code, f"{text}: {name_some(names)}.", names))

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
            for fate in self._losses
            if fate.component is component and fate.change is Change.TAKEN_OVER and fate.former_owner
        }
        return np.array([pair in taken for pair in zip(self._names, parent.tolist(), strict=True)], dtype=bool)

    def _fates(self, component: Component, flags: Flags, change: Change) -> list[NewFate]:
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
