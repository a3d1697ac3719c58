"""Computing a result again: its parts are merged by their points' names, and hung on their base."""

from dataclasses import replace

import numpy as np

from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.result import Adjustment, Status
from osnowa.geodesy.arrays import Flags, Floats
from osnowa.geodesy.connection import connecting
from osnowa.geodesy.connection.merging import Member, merge
from osnowa.geodesy.connection.ties import choose_ties
from osnowa.geodesy.estimation.task import Task
from osnowa.geodesy.network.network import Network, Role
from osnowa.models import results
from osnowa.models.networks import get_revision, load_network
from osnowa.models.new_results import Span, spans_of
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database
from osnowa.surveys.first_release.parents import open_parent
from osnowa.surveys.first_release.recipe import Link, recipe_of


def compute_again(database: Database, head: ResultHead, progress: Progress) -> tuple[Adjustment, list[Span], Floats]:
    """With the exclusions and weights that it was stored with. The spans and signs are as in a `NewResult`."""
    recipe = recipe_of(head)
    members = []
    treatments = []
    with database.reading() as connection:
        owners = [get_revision(connection, part.revision).name for part in recipe.parts]
        for part in recipe.parts:
            network = load_network(connection, part.revision)
            treatments.append(results.load_treatment(connection, head.id, part.revision, len(network.observations)))
            members.append(Member(network, treatments[-1].status == Status.USED, part.aliases))
    status = np.concatenate([treatment.status for treatment in treatments])
    weight_factors = np.concatenate([treatment.weight_factors for treatment in treatments])

    if recipe.joined:
        own = members[recipe.primary]
        block = _ties(database, recipe.joined, head.name, own, [head.name])
        placed = connecting.placed_on(own.network, block, np.full(len(block.labels), Role.ADJUSTED))
        members[recipe.primary] = replace(own, network=placed)
    merged = merge(members, recipe.primary)

    network = replace(merged.network, crs=head.crs)
    connected = connecting.Connected(network)
    if recipe.base:
        aliases = {point: owner for member in members for point, owner in member.aliases.items()}
        block = _ties(database, recipe.base, head.name, Member(network, status == Status.USED, aliases), owners)
        connected = connecting.connect(network, block, recipe.base.method, recipe.base.origin)

    start = _stored_coordinates(database, head, network)
    adjustment = Task(connected, status, weight_factors, status == Status.USED, start, progress).run()
    spans = spans_of([part.revision for part in recipe.parts], [len(member.used) for member in members])
    return adjustment, spans, merged.signs


def tie_block(database: Database, head: ResultHead, network: Network, used: Flags) -> tuple[Block, Link]:
    """The tie points of a result's own network, and its link to them."""
    recipe = recipe_of(head)
    assert recipe.base is not None
    member = Member(network, used, recipe.parts[recipe.primary].aliases)
    return _ties(database, recipe.base, head.name, member, [head.name]), recipe.base


def _ties(database: Database, link: Link, name: str, member: Member, owners: list[str]) -> Block:
    """All shared points are tie points, except those that one of `owners` keeps apart."""
    network = member.network
    parent = open_parent(database, link, name, network)
    known = parent.known([point for point in network.points.ids.tolist() if member.aliases.get(point) not in owners])
    labels = choose_ties(network, known, None, parent.name, ~member.used)
    return connecting.restated(parent.block(labels, network.frame), link.factor, link.sigma)


def _stored_coordinates(database: Database, head: ResultHead, network: Network) -> Floats:
    with database.reading() as connection:
        table = results.load_points(connection, head.id)
    start = np.full((len(network.points) + 1, 3), np.nan)  # the last row takes points that are not here
    rows = [network.points.index.get(name, -1) for name in table["point"].tolist()]
    start[rows] = np.column_stack([table[axis] for axis in "xyz"])
    return start[:-1]
