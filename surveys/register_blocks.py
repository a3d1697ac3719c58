"""The joint covariance of points that are in force in a register."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.connection.methods import Method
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


def block_in_force(
    database: Database, register: Register, names: Sequence[str], as_of: datetime | None
) -> tuple[Block, list[Finding]]:
    """x, y and z of each point in turn, as a network that is connected to them gets them, and warnings.

    The covariance is a priori. Raises InputError if the surveys in force do not determine a point.
    """
    with database.reading() as connection:
        seen = last_publications(connection) | {register.name: last_publication(connection, register, as_of)}
    catalog = Catalog(database)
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

    labels = [(name, axis) for name in names for axis in range(3)]
    if lacking := sorted({name for name, _ in set(labels) - set(block.labels)}):
        raise InputError(
            f"the surveys in force do not determine {name_some(lacking)}; refresh them, or leave these out"
        )
    return block.select(labels), doubts(surveys, ties, Link(Method.RIGOROUS))
