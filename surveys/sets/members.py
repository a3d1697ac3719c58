"""A survey as equations: its revision's network on the survey's terms, with its exclusions and weights."""

from dataclasses import dataclass, replace

import numpy as np

from osnowa.core.components import Component
from osnowa.geodesy.adjustment.result import Status
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.network.network import Network, Role
from osnowa.models import results
from osnowa.models.holdings import Survey, Terms
from osnowa.models.networks import load_network
from osnowa.models.results import Treatment
from osnowa.models.storage.database import Database


@dataclass(frozen=True, eq=False)
class Member:
    survey: Survey
    network: Network  # on the survey's sheet, with the roles that its terms give
    treatment: Treatment
    solution: Floats | None  # (n, 3), if the survey has been adjusted before

    @property
    def used(self) -> Flags:
        return self.treatment.status == Status.USED

    @property
    def weighted(self) -> Network:
        return self.network.reweighted(self.treatment.weight_factors**-0.5)

    def scaled(self, factor: float) -> "Member":
        """With all its deviations multiplied by `factor`."""
        return replace(self, treatment=Treatment(self.treatment.status, self.treatment.weight_factors / factor**2))


def load_member(database: Database, survey: Survey, record: int | None = None) -> Member:
    """With the treatment and solution of the result `record`, by default the survey's own."""
    record = record or survey.id
    with database.reading() as connection:
        network = load_network(connection, survey.revision_id)
        treatment = results.load_treatment(connection, record, survey.revision_id, len(network.observations))
        points = results.load_points(connection, record)
    own = points["own"]
    solution = np.full((len(network.points), 3), np.nan)
    rows = [network.points.index[name] for name in points["point"][own].tolist()]
    solution[rows] = np.column_stack([points[axis][own] for axis in "xyz"])
    return Member(survey, on_terms(replace(network, crs=survey.sheet.crs), survey.terms), treatment, solution)


def treatment_without(excluded: Flags) -> Treatment:
    """Every other observation is used as it is stated."""
    return Treatment(np.where(excluded, Status.EXCLUDED, Status.USED).astype(np.int8), np.ones(len(excluded)))


def on_terms(network: Network, terms: Terms) -> Network:
    """The network with its tie points, and those to be adjusted anew, as unknowns, whatever its file said."""
    if terms == Terms():
        return network
    index = network.points.index
    roles = network.points.roles.copy()
    for component in {tie.component for tie in terms.ties}:
        # The tie points give the datum in place of the file's datum points.
        of_component = roles[:, component.axis_numbers]
        roles[:, component.axis_numbers] = np.where(of_component == Role.DATUM, Role.ADJUSTED, of_component)
    if terms.ties:
        # A point list often holds more of the higher order than was observed; those lines are no results.
        roles[(roles == Role.FIXED) & ~network.observed_axes()] = Role.UNUSED

    unknown: list[tuple[str, Component]] = [*terms.anew, *((tie.point, tie.component) for tie in terms.ties)]
    for point, component in unknown:
        roles[index[point], component.axis_numbers] = Role.ADJUSTED
    roles[[index[point] for point in terms.removed]] = Role.UNUSED
    return network.with_points(roles=roles)
