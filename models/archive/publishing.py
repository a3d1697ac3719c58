"""The rules of putting a result in force."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.core.provenance import Action
from osnowa.geodesy.adjustment.details import Tie
from osnowa.geodesy.arrays import Flags, Texts
from osnowa.geodesy.network.network import ROLE_NAMES, Role
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.frame import Frame
from osnowa.models.archive import appending
from osnowa.models.archive.appending import Outcome, Signature
from osnowa.models.archive.components import NO_SOURCE, Component
from osnowa.models.archive.far_points import check_far_points
from osnowa.models.archive.registers import Publication, Register, list_publications
from osnowa.models.archive.versions import current_states
from osnowa.models.references import ResultHead
from osnowa.models.results import load_points, load_ties

# Metres. Catalogues round to 0.1 mm, so a copied coordinate may be half of that off.
SAME = 5e-5


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the author of a publication asks for beyond the rules."""

    adopt_ties: bool = False
    accept_failed_test: bool = False
    accept_far_points: bool = False


def publish(
    connection: Connection, register_name: str, head: ResultHead, signature: Signature, overrides: Overrides
) -> Outcome:
    """Raises InputError, and stores nothing, if a rule refuses it."""
    register = appending.open_register(connection, register_name, head.crs, head.axes)
    of_network = [entry for entry in list_publications(connection, register).values() if entry.network == head.name]
    standing = [entry for entry in of_network if entry.result_id == head.id and not entry.withdrawn]
    ties = load_ties(connection, head.id)
    adopts_anew = overrides.adopt_ties and ties and not any(entry.adopts_ties for entry in standing)
    if standing and not adopts_anew:
        return _already_published(register, head, standing[-1], of_network)
    overruled = _check_global_test(head, accepted=overrides.accept_failed_test)

    points = load_points(connection, head.id)
    points = take(points, points["own"])
    new = _in_register(points, head, register)
    current = current_states(connection, register, points["point"])
    present = {component: np.isfinite(new[component.axes[0]]) for component in Component}
    overruled += check_far_points(new, current, present, accepted=overrides.accept_far_points)

    changes: appending.Changes = {}
    findings: list[Finding] = []
    for component in Component:
        tied = _tied(points["point"], ties, component)
        borrowed = _borrowed(points, current, component, of_network)
        wanted = tied if standing else ~tied | overrides.adopt_ties
        changes[component] = present[component] & wanted & ~borrowed
        differs = borrowed & ~tied & (component.distances(new, current) > SAME)
        absent = tied & (current[component.source_column] == NO_SOURCE) & ~changes[component]
        findings += _findings(component, points["point"][differs].tolist(), points["point"][absent].tolist())

    columns = {"result_id": head.id, "adopts_ties": overrides.adopt_ties, "overrides": overruled}
    number = appending.record_entry(connection, register, Action.PUBLISH, signature, **columns)
    count = appending.append_versions(connection, register, number, current, new, changes)
    return Outcome(register, number, head.ref, count, tuple(findings))


def _already_published(
    register: Register, head: ResultHead, publication: Publication, of_network: list[Publication]
) -> Outcome:
    later = [str(entry.result) for entry in of_network if entry.id > publication.id and not entry.withdrawn]
    remedy = f"; to go back to it, withdraw {', '.join(later)}" if later else ""
    finding = Finding(Code.NOTHING_CHANGED, f"{head.ref} is already published, so nothing changes{remedy}.")
    return Outcome(register, publication.id, head.ref, 0, (finding,))


def _check_global_test(head: ResultHead, *, accepted: bool) -> list[str]:
    """The override to record, if the test failed and the author has `accepted` that."""
    if head.passed is not False:
        return []
    if accepted:
        return ["failed global test"]
    raise InputError(
        f"{head.ref} failed its global test (sigma ratio {head.sigma0_ratio:.3f}); correct the network, or "
        "publish it with --accept-failed-test, which is recorded"
    )


def _in_register(points: Table, head: ResultHead, register: Register) -> Table:
    coordinates = np.column_stack([points[axis] for axis in "xyz"])
    sigmas = np.column_stack([points[f"s{axis}"] for axis in "xyz"])
    return appending.in_axes_of(register, Frame(head.axes), coordinates, sigmas)


def _tied(names: Texts, ties: list[Tie], component: Component) -> Flags:
    tied = {tie["id"] for tie in ties if component.axes[0] in tie}
    return np.array([name in tied for name in names.tolist()], dtype=bool)


def _borrowed(points: Table, current: Table, component: Component, of_network: list[Publication]) -> Flags:
    """A fixed point was taken from somewhere. What is in force from elsewhere stays, with its own accuracy."""
    source = current[component.source_column]
    from_elsewhere = (source != NO_SOURCE) & ~np.isin(source, [entry.id for entry in of_network])
    return (points[f"{component}_role"] == ROLE_NAMES[Role.FIXED]) & from_elsewhere


def _findings(component: Component, differing: list[str], absent: list[str]) -> list[Finding]:
    findings = []
    if differing:
        text = f"Held fixed at another {component} than the one in force, which stays: {name_some(differing)}."
        findings.append(Finding(Code.FIXED_ELSEWHERE, text, tuple(differing)))
    if absent:
        text = f"Tie points with no {component} in force; publish their parent: {name_some(absent)}."
        findings.append(Finding(Code.TIES_NOT_IN_FORCE, text, tuple(absent)))
    return findings
