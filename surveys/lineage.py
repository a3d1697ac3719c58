"""Where a result came from."""

from sqlalchemy import Connection

from osnowa.formats.documents.stored import InputEntry, LineageDocument
from osnowa.models.networks import describe_revision
from osnowa.models.references import ResultHead, parents_of
from osnowa.models.results import load_ties
from osnowa.surveys.recipe import recipe_of


def lineage_of(connection: Connection, head: ResultHead) -> LineageDocument:
    """The result with its job, options and inputs, and its parents likewise. A result met again is only named."""
    return _lineage(connection, head, seen=set())


def _lineage(connection: Connection, head: ResultHead, seen: set[int]) -> LineageDocument:
    if head.id in seen:
        return {"result": head.ref}
    seen.add(head.id)
    parents: list[LineageDocument] = []
    for parent, relation in parents_of(connection, head.id):
        parents.append(_lineage(connection, parent, seen))
        parents[-1]["relation"] = relation
    return {
        "result": head.ref,
        "job": head.job_id,
        "options": head.options,
        "created_at": head.created_at.isoformat(),
        "program_version": head.program_version,
        "method": head.method,
        "ties": [tie["id"] for tie in load_ties(connection, head.id)],
        "inputs": [_input(connection, part.revision) for part in recipe_of(head).parts],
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
