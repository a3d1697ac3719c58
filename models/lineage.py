"""Where a result came from."""

from typing import Any

from sqlalchemy import Connection, select

from osnowa.models.networks import describe_revision
from osnowa.models.references import ResultHead, parents_of
from osnowa.models.results import load_ties
from osnowa.models.tables.results import results


def lineage_of(connection: Connection, head: ResultHead, seen: set[int] | None = None) -> dict[str, Any]:
    """The result with its job, options and inputs, and its parents likewise. A result met again is only named."""
    seen = set() if seen is None else seen
    if head.id in seen:
        return {"result": head.ref}
    seen.add(head.id)
    row = connection.execute(
        select(results.c.created_at, results.c.program_version, results.c.method).where(results.c.id == head.id)
    ).one()
    revisions = [describe_revision(connection, part["revision"]) for part in head.recipe["parts"]]
    return {"result": head.ref, "job": head.job_id, "options": head.options, **row._asdict()} | {
        "ties": [tie["id"] for tie in load_ties(connection, head.id)],
        "inputs": [
            {"network": r["name"], "revision": r["number"], "checksum": r["checksum"], "files": r["files"]}
            for r in revisions
        ],
        "parents": [
            {"relation": relation} | lineage_of(connection, parent, seen)
            for parent, relation in parents_of(connection, head.id)
        ],
    }
