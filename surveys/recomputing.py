"""A result of a readjustment, computed again from its own survey and the prior that is stored with it.

That costs one block, and not the whole register. The prior is vouched for by the checksum of the normal equations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from osnowa.core.components import Component
from osnowa.core.progress import Progress
from osnowa.core.provenance import Origin
from osnowa.geodesy.adjustment.normal_equations import NormalEquations
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.tables import Origins, origins_in
from osnowa.geodesy.connection.connecting import Connected
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import ROLE_NAMES, Network, Role
from osnowa.geodesy.network.tables import Table
from osnowa.models import covariances, results
from osnowa.models.holdings import Held, TiePoint
from osnowa.models.references import ResultHead
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.estimating import load_block
from osnowa.surveys.sets.links import orphans_of
from osnowa.surveys.sets.members import Member


def readjusted_again(catalog: Catalog, head: ResultHead, progress: Progress) -> tuple[Adjustment, Origins]:
    basis = catalog.basis(head.id)
    member = load_block(catalog, basis.own, head.id)
    with catalog.database.reading() as connection:
        equations = covariances.load_normal_equations(connection, head.id)
        points = results.load_points(connection, head.id)
    network = _as_it_was_held(replace(member.network, crs=head.crs), equations, points)
    connected = Connected(network, equations.prior)
    task = Task(connected, *member.treatment, own=member.used, start=equations.coordinates, progress=progress)
    adjustment = replace(task.run(), squares=basis.fit.squares, degrees_of_freedom=basis.fit.degrees_of_freedom)
    return adjustment, origins_when_readjusted(catalog, member, basis.own, orphans_of(head, member.survey))


def origins_when_readjusted(catalog: Catalog, member: Member, held: Held, orphans: Sequence[TiePoint]) -> Origins:
    """For the points of the member, which stay whose they were."""
    origins = origins_in(member.network, member.used)
    index = member.network.points.index
    if held.alone:
        with catalog.database.reading() as connection:
            recorded = results.load_points(connection, held.survey)
        for component in Component:
            stated = recorded["point"][recorded["own"] & (recorded[component.origin_column] == Origin.GIVEN)]
            origins[component][[index[name] for name in stated.tolist()]] = Origin.GIVEN.value
    for tie in member.survey.terms.ties:
        origins[tie.component][index[tie.point]] = Origin.TIE.value
    for tie in orphans:
        origins[tie.component][index[tie.point]] = Origin.OWN.value
    return origins


def _as_it_was_held(network: Network, equations: NormalEquations, points: Table) -> Network:
    """Other surveys may have fixed some of its points, and the prior may have taken over from its datum points."""
    rows = [network.points.index[name] for name in points["point"].tolist()]
    stored = np.full_like(network.points.coordinates, np.nan)
    stored[rows] = np.column_stack([points[axis] for axis in "xyz"])
    is_adjusted = np.zeros(stored.shape, dtype=bool)
    for component in Component:
        is_adjusted[np.ix_(rows, component.axis_numbers)] = (
            points[f"{component}_role"][:, None] == ROLE_NAMES[Role.ADJUSTED]
        )

    roles = network.points.roles.copy()
    is_pinned = np.isfinite(stored) & (equations.unknowns.columns < 0) & (roles != Role.FIXED)
    roles[is_adjusted & (roles == Role.DATUM)] = Role.ADJUSTED
    roles[is_pinned] = Role.FIXED
    return network.with_points(coordinates=np.where(is_pinned, stored, network.points.coordinates), roles=roles)
