"""Where a result came from, and what it holds."""

from typing import Literal, cast

from sqlalchemy import Connection

from osnowa.core.provenance import Parent
from osnowa.formats.documents.places import earth_keys
from osnowa.formats.documents.stored import HeldEntry, InputEntry, LineageDocument
from osnowa.formats.pages.point_sheet import ShortLineage
from osnowa.models.networks import describe_revision
from osnowa.models.references import ResultHead, parents_of, revision_numbers
from osnowa.models.results import load_summary, load_ties
from osnowa.models.storage.database import Database
from osnowa.surveys.sets.catalog import Catalog
from osnowa.surveys.sets.in_force import InForce
from osnowa.surveys.staleness import Staleness

# Generations within one document. Each nests its JSON by two levels, and many libraries stop at 255.
DEEPEST = 120
NEAREST = 6  # results of a short lineage: more orders than any country has


def lineage_of(database: Database, head: ResultHead) -> LineageDocument:
    """The result with its job, options and inputs, and its parents likewise. A result met again is only named."""
    catalog = Catalog(database)
    with database.reading() as connection:
        tracer = _Tracer(catalog, connection, DEEPEST)
        lineage = tracer.whole(head)
        while tracer.deferred:
            lineage.setdefault("earlier", []).append(tracer.whole(tracer.deferred.pop(0)))
    lineage["holds"] = held_entries(catalog, head.id)
    return lineage


def short_lineage(database: Database, head: ResultHead) -> ShortLineage:
    """It takes the same few queries however much lies behind the result, and it never changes."""
    with database.reading() as connection:
        own = _Tracer(Catalog(database), connection, deepest=0).whole(head)
        parents: dict[str, list[Parent]] = {}
        waiting = {head.id: head}
        while waiting and len(parents) < NEAREST:
            nearest = waiting.pop(next(iter(waiting)))
            above = parents_of(connection, nearest.id)
            parents[nearest.ref] = [Parent(parent.ref, relation) for parent, relation in above]
            waiting |= {parent.id: parent for parent, _ in above if parent.ref not in parents}
    return ShortLineage(own, parents)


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


class _Tracer:
    """Writes each result out once. Those that lie too deep are only named, and wait in `deferred`."""

    def __init__(self, catalog: Catalog, connection: Connection, deepest: int) -> None:
        self._deepest = deepest
        self._catalog = catalog
        self._connection = connection
        self._met: set[int] = set()
        self.deferred: list[ResultHead] = []

    def whole(self, head: ResultHead, depth: int = 0) -> LineageDocument:
        self._met.add(head.id)
        parents = []
        for parent, relation in parents_of(self._connection, head.id):
            parents.append(self._mention(parent, depth + 1))
            parents[-1]["relation"] = relation
        basis = self._catalog.basis(head.id)
        adjusted = (self._catalog.survey(basis.holding.surveys[network].survey) for network in basis.adjusted)
        lineage: LineageDocument = {
            "result": head.ref,
            "job": head.job_id,
            "options": head.options,
            "created_at": head.created_at.isoformat(),
            "program_version": head.program_version,
            "method": head.method,
            "ties": [tie["id"] for tie in load_ties(self._connection, head.id)],
            "inputs": [_input(self._connection, survey.revision_id) for survey in adjusted],
            "parents": parents,
        }
        if head.model == "ellipsoid":
            lineage = cast(LineageDocument, {**lineage, **earth_keys(load_summary(self._connection, head))})
        return lineage

    def _mention(self, head: ResultHead, depth: int) -> LineageDocument:
        if head.id not in self._met:
            if depth <= self._deepest:
                return self.whole(head, depth)
            self._met.add(head.id)
            self.deferred.append(head)
        return {"result": head.ref}


def _input(connection: Connection, revision_id: int) -> InputEntry:
    revision = describe_revision(connection, revision_id)
    return {
        "network": revision["name"],
        "revision": revision["number"],
        "checksum": revision["checksum"],
        "files": list(revision["files"]),
    }
