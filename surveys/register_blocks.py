"""The joint covariance of points that are in force in a register."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.units import MM
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.arrays import texts
from osnowa.geodesy.connection.methods import Method
from osnowa.geodesy.network.network import AXIS_NAMES
from osnowa.geodesy.network.tables import Table
from osnowa.models.archive import versions
from osnowa.models.archive.registers import Register, last_publication, last_publications
from osnowa.models.storage.database import Database
from osnowa.surveys.planning.hanging import doubts
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.combining import combine
from osnowa.surveys.sets.estimating import by_own_names, estimate
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.sets.links import Link
from osnowa.surveys.sets.offers import Asker, Offers
from osnowa.surveys.sets.survey_set import Stated

SAME = 1e-4  # metres: the last digit of a catalogue


def block_in_force(
    database: Database, register: Register, labels: list[Label], as_of: datetime | None
) -> tuple[Block, list[Finding]]:
    """These coordinates, as a network that is connected to them gets them, and warnings.

    The covariance is a priori. Raises InputError if the surveys in force do not determine a point.
    """
    with database.reading() as connection:
        seen = last_publications(connection) | {register.name: last_publication(connection, register, as_of)}
    catalog = Catalog(database)
    names = list(dict.fromkeys(name for name, _ in labels))
    in_force = InForce(catalog, seen)
    offered = Offers(catalog, in_force, Asker(None, names, register.sheet)).of_register(register.name)
    offers = [offer for each in offered.values() for offer in each]
    ties = [offer.tie for offer in offers]
    results = list(dict.fromkeys(result for offer in offers for result in offer.results))

    surveys = catalog.set_of(combine(catalog, in_force, results).holding)
    imports = {(tie.mark, tie.component): Stated(tie.imported, register.axes) for tie in ties if tie.imported}
    surveys = replace(surveys, imports={**surveys.imports, **imports})
    wanted = {(tie.point, axis): (tie.mark, axis) for tie in ties for axis in tie.component.axis_numbers}
    joint = estimate(catalog, surveys, list(wanted.values()), register.sheet, results)
    block = by_own_names(joint.block, wanted, surveys)

    if lacking := sorted({name for name, _ in set(labels) - set(block.labels)}):
        raise InputError(
            f"the surveys in force do not determine {name_some(lacking)}; refresh them, or leave these out"
        )
    block = block.select(labels)
    with database.reading() as connection:
        states = versions.states_of(connection, register, texts([name for name, _ in labels]), seen[register.name])
    return block, [*doubts(surveys, ties, Link(Method.RIGOROUS)), *_unlike_published(block, states)]


def _unlike_published(block: Block, states: Table) -> list[Finding]:
    """A lower order improves the points that it hangs on, but they keep their coordinates until it is fed back.

    `states` has the point of each of the block's rows.
    """
    published = np.array([states[AXIS_NAMES[axis]][row] for row, (_, axis) in enumerate(block.labels)])
    apart = np.abs(block.values - published)
    names = tuple(dict.fromkeys(states["point"][apart > SAME].tolist()))
    if not names:
        return []
    text = (
        f"The covariance is that of all their surveys adjusted together, which would move {name_some(names)} by up to "
        f"{np.nanmax(apart) / MM:.1f} mm from the coordinates in force that are given here. For a rigorous connection, "
        "connect the survey to the register itself."
    )
    return [Finding(Code.NOT_JOINT_ESTIMATE, text, names)]
