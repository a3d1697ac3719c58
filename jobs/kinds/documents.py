"""Storing an analysis's outcome, which is one JSON document."""

from typing import Any

from sqlalchemy import insert

from osnowa.core.version import VERSION
from osnowa.formats.documents.values import in_field_units, plain
from osnowa.jobs.kinds import Store
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import analyses


def storing(job: Job, document: dict[str, Any]) -> Store:
    whole = {"analysis": job.kind, "result": f"job:{job.id}", "warnings": []} | in_field_units(plain(document))
    values = {"job_id": job.id, "program_version": VERSION, "document": whole}
    return lambda connection: connection.execute(insert(analyses).values(created_at=clock(connection)), values)
