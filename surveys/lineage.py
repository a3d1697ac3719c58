"""Where a result came from, and what it holds."""

from typing import Literal

from sqlalchemy import Connection

from osnowa.formats.documents.stored import HeldEntry, InputEntry, LineageDocument
from osnowa.models.networks import describe_revision
from osnowa.models.references import ResultHead, parents_of, revision_numbers
from osnowa.models.results import load_ties
from osnowa.models.storage.database import Database
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.staleness import Staleness


def lineage_of(database: Database, head: ResultHead) -> LineageDocument:
    """The result with its job, options and inputs, and its parents likewise. A result met again is only named."""
    catalog = Catalog(database)
    with database.reading() as connection:
        lineage = _lineage(catalog, connection, head, seen=set())
    lineage["holds"] = held_entries(catalog, head.id)
    return lineage


def held_entries(catalog: Catalog, result_id: int) -> list[HeldEntry]:
    """From the highest order down."""
    basis = catalog.basis(result_id)
    held = catalog.held_by(result_id)
    staleness = Staleness(catalog, InForce(catalog))
    causes = {network: staleness.cause_in(basis, network) for network in held.order}
    causes[basis.network] = staleness.cause(basis)
    ancestors = held.with_ancestors([basis.network])
    with catalog.database.reading() as connection:
        numbers = revision_numbers(connection)

    def place_of(network: str) -> Literal["own", "above", "fed-back", "beside"]:
        if network == basis.network:
            return "own"
        if network in basis.fed_back:
            return "fed-back"
        return "above" if network in ancestors else "beside"

    return [
        {
            "network": network,
            "survey": held.surveys[network].ref,
            "revision": numbers[held.surveys[network].revision_id],
            "hangs_on": list(held.surveys[network].hangs_on),
            "place": place_of(network),
            "rigorous": not held.held(network).alone,
            "stale": cause.detail if cause else None,
        }
        for network, cause in causes.items()
    ]


def _lineage(catalog: Catalog, connection: Connection, head: ResultHead, seen: set[int]) -> LineageDocument:
    if head.id in seen:
        return {"result": head.ref}
    seen.add(head.id)
    parents: list[LineageDocument] = []
    for parent, relation in parents_of(connection, head.id):
        parents.append(_lineage(catalog, connection, parent, seen))
        parents[-1]["relation"] = relation
    basis = catalog.basis(head.id)
    adjusted = (catalog.survey(basis.holding.surveys[network].survey) for network in basis.adjusted)
    return {
        "result": head.ref,
        "job": head.job_id,
        "options": head.options,
        "created_at": head.created_at.isoformat(),
        "program_version": head.program_version,
        "method": head.method,
        "ties": [tie["id"] for tie in load_ties(connection, head.id)],
        "inputs": [_input(connection, survey.revision_id) for survey in adjusted],
        "parents": parents,
    }


def _input(connection: Connection, revision_id: int) -> InputEntry:
    revision = describe_revision(connection, revision_id)
    return {
        "network": revision["name"],
        "revision": revision["number"],
        "checksum": revision["checksum"],
        "files": list(revision["files"]),
    }
