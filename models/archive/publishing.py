"""Putting a result in force. Which of its points that changes is decided in ownership.py."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.common_frame import Party, assumed_frames
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.models import results, surveys
from osnowa.models.archive import appending, ownership
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.far_points import check_far_points
from osnowa.models.archive.fates import record_fates
from osnowa.models.archive.registers import Publication, Register, list_publications
from osnowa.models.references import ResultHead

# A result holds the data as they were given, so these faults are still in its coordinates.
UNMENDED = (Code.COMMON_CAUSE,)


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the author of a publication asks for beyond the rules."""

    adopt_ties: bool = False
    accept_failed_test: bool = False
    accept_far_points: bool = False
    take_over: Sequence[str] = ()
    only_points: Sequence[str] | None = None  # by default as in the network's last publication


@dataclass(frozen=True, eq=False)
class Proposal:
    """What the rules of ownership make of a result. The tables have a row for each of its own points."""

    register: Register
    own: Party
    head: ResultHead
    standing: list[Publication]  # of its network
    only_points: Sequence[str] | None
    current: Table
    new: Table
    decision: ownership.Decision

    @property
    def repeats(self) -> Publication | None:
        """The entry that has published it already, if there is nothing to add to that."""
        repeated = [entry for entry in self.standing if entry.result_id == self.head.id]
        changes_any = any(changed.any() for changed in self.decision.changes.values())
        return repeated[-1] if repeated and not changes_any else None

    @property
    def findings(self) -> tuple[Finding, ...]:
        if self.repeats:
            return (_already_published(self.head, self.repeats, self.standing),)
        return (*self.decision.findings, *_doubts(self.own, self.register, self.new))


def publish(
    connection: Connection,
    register_name: str,
    head: ResultHead,
    signature: Signature,
    overrides: Overrides,
    together_with: int | None = None,
) -> Outcome:
    """Raises InputError, and stores nothing, if a rule refuses it."""
    own = _party_of(connection, head)
    register = appending.open_register(connection, register_name, own, partial(_behind, connection, head))
    proposal = _propose(connection, register, own, head, overrides)
    if proposal.repeats:
        return Outcome(register, proposal.repeats.id, head.ref, 0, proposal.findings)
    overruled = _check_tests(connection, head, accepted=overrides.accept_failed_test)
    overruled += _check_distances(proposal, accepted=overrides.accept_far_points)

    number = appending.record_entry(
        connection,
        register,
        Action.PUBLISH,
        signature,
        result_id=head.id,
        adopts_ties=overrides.adopt_ties,
        overrides=overruled,
        only_points=list(proposal.only_points) if proposal.only_points else None,
        together_with=together_with,
    )
    decision = proposal.decision
    count = appending.append_versions(
        connection, register, number, proposal.current, proposal.new | decision.owners, decision.changes
    )
    record_fates(connection, number, decision.fates)
    return Outcome(register, number, head.ref, count, proposal.findings)


def preview(
    connection: Connection, register_name: str, head: ResultHead, overrides: Overrides
) -> tuple[Proposal | None, list[Finding]]:
    """What `publish` would change, and all that it would refuse. Nothing is stored or locked.

    There is no proposal if the register is in another system, or another owner stands in the way.
    """
    own = _party_of(connection, head)
    refusals: list[Finding] = []
    proposal = None
    with _noting_refusals(refusals):
        register = appending.register_for(connection, register_name, own, partial(_behind, connection, head))
        proposal = _propose(connection, register, own, head, overrides)
    if proposal and proposal.repeats:
        return proposal, []
    with _noting_refusals(refusals):
        _check_tests(connection, head, accepted=overrides.accept_failed_test)
    if proposal:
        with _noting_refusals(refusals):
            _check_distances(proposal, accepted=overrides.accept_far_points)
    return proposal, refusals


@contextmanager
def _noting_refusals(refusals: list[Finding]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        refusals += error.findings


def _party_of(connection: Connection, head: ResultHead) -> Party:
    footing = surveys.own_survey(connection, head.id).footing if head.model == "ellipsoid" else None
    return Party(head.ref, Sheet(head.axes, head.crs), footing)


def _propose(
    connection: Connection, register: Register, own: Party, head: ResultHead, overrides: Overrides
) -> Proposal:
    entries = list_publications(connection, register)
    standing = [entry for entry in entries.values() if entry.network == head.name and not entry.withdrawn]
    only_points = overrides.only_points or (standing[-1].only_points if standing else None)

    points = results.load_points(connection, head.id)
    points = take(points, points["own"])
    request = ownership.Request(head, points, only_points, overrides.take_over, overrides.adopt_ties)
    claims = ownership.Claims(connection, register, entries, request)
    new = appending.in_register(register, own.sheet, *_values_of(points), points.get("geoid_height"))
    return Proposal(register, own, head, standing, only_points, claims.current, new, claims.decide(new))


def _check_distances(proposal: Proposal, *, accepted: bool) -> list[str]:
    return check_far_points(proposal.new, proposal.current, proposal.decision.compared, accepted=accepted)


def _already_published(head: ResultHead, publication: Publication, standing: list[Publication]) -> Finding:
    later = [str(entry.result) for entry in standing if entry.id > publication.id]
    remedy = f"; to go back to it, withdraw {', '.join(later)}" if later else ""
    return Finding(Code.NOTHING_CHANGED, f"{head.ref} is already published, so nothing changes{remedy}.")


def _check_tests(connection: Connection, head: ResultHead, *, accepted: bool) -> list[str]:
    """The overrides to record, if a test failed and the author has `accepted` that."""
    remedy = "or publish it with --accept-failed-test, which is recorded"
    refusals = {}
    if suspects := results.suspect_points(connection, head.id):
        text = (
            f"{head.ref} disagrees with its control at {name_some(suspects)}; leave that out or set it free, {remedy}"
        )
        refusals["suspect points"] = Finding(Code.MOVED_CONTROL, text, tuple(suspects))
    if causes := [each for each in results.load_findings(connection, head.id) if each.code in UNMENDED]:
        text = f"{head.ref} has a fault that no rejection mends. {causes[0].text} Correct that, {remedy}"
        refusals["a named cause"] = replace(causes[0], text=text)
    if head.passed is False:
        text = f"{head.ref} failed its global test (sigma ratio {head.sigma0_ratio:.3f}); correct the network, {remedy}"
        refusals["failed global test"] = Finding(Code.BAD_INPUT, text)
    if refusals and not accepted:
        raise InputError(*refusals.values())
    return sorted(refusals)


def _behind(connection: Connection, head: ResultHead) -> list[Party]:
    return [survey.party for survey in surveys.surveys_on_ellipsoid(connection, head.id)]


def _values_of(points: Table) -> tuple[Floats, Floats]:
    """The coordinates, and their covariances as reported. A version keeps none between position and height."""
    coordinates = np.column_stack([points[axis] for axis in "xyz"])
    sigmas = np.column_stack([points[f"s{axis}"] for axis in "xyz"])
    covariances = np.where(np.eye(3, dtype=bool), sigmas[:, None] ** 2, 0.0)
    apriori = points["qxx"] + points["qyy"]
    reported = covariances[:, 0, 0] + covariances[:, 1, 1]
    covariances[:, 0, 1] = covariances[:, 1, 0] = points["qxy"] * reported / np.where(apriori > 0, apriori, 1)
    return coordinates, covariances


def _doubts(own: Party, register: Register, new: Table) -> list[Finding]:
    """Warnings that the result may differ from the register in its frame, or in what z means."""
    if own.footing is None and register.footing is None:
        return []
    findings = assumed_frames(own, [register.party])
    bare = [party for party in (own, register.party) if party.footing and not party.footing.geoid_source]
    if len(bare) == 1 and np.isfinite(new["z"]).any():
        text = (
            f"There is no geoid in {bare[0].name}, so its z is the ellipsoidal height. The register may now hold both "
            "kinds of height; read all its networks on the ellipsoid with --geoid."
        )
        findings.append(Finding(Code.NO_GEOID, text))
    return findings
