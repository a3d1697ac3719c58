"""Analyses that need nothing but their arguments."""

from collections.abc import Callable
from typing import Any

from osnowa.core.progress import Progress
from osnowa.geodesy.analysis import intersections, rosettes
from osnowa.jobs.kinds import Store
from osnowa.jobs.kinds.documents import storing
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import Database

FORMULAS: dict[str, Callable[..., dict[str, Any]]] = {
    "intersection": intersections.intersection,
    "resection": intersections.resection,
    "tables": intersections.tables,
    "map": intersections.error_map,
    "rosette-chain": rosettes.rosette_chain,
}


def run(database: Database, job: Job, progress: Progress) -> Store:
    return storing(job, FORMULAS[job.kind](**job.arguments))
