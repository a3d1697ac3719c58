"""The job kinds. Each is a module with a `run` that computes, and returns how to store the outcome."""

from collections.abc import Callable
from importlib import import_module
from typing import TypeAlias

from sqlalchemy import Connection

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import Database

Store: TypeAlias = Callable[[Connection], object]
Runner: TypeAlias = Callable[[Database, Job, Progress], Store]

# Imported on first use, so that a job loads only what it needs.
KINDS = {
    "adjust": "adjust:run",
    "feed-back": "feed_back:run",
    "design": "network_analyses:design",
    "misclosures": "network_analyses:misclosures",
    "ties": "network_analyses:ties",
    "function": "result_analyses:function",
    "reliability": "result_analyses:reliability",
    "compare": "result_analyses:compare",
    "intersection": "formulas:run",
    "resection": "formulas:run",
    "tables": "formulas:run",
    "map": "formulas:run",
    "rosette-chain": "formulas:run",
    "rosette-computation": "network_analyses:rosette_computation",
}


class OutdatedError(Exception):
    """What the job built on has changed meanwhile, so it has to start again."""


def runner_for(kind: str) -> Runner:
    if kind not in KINDS:
        raise OsnowaError(f"this worker does not know jobs of kind {kind}; upgrade it, and retry the job")
    module, _, function = KINDS[kind].partition(":")
    return getattr(import_module(f"osnowa.jobs.kinds.{module}"), function)
