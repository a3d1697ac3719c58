"""The job kinds. Each is a module with a `run` that computes, and returns how to store the outcome."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TypeAlias

from sqlalchemy import Connection

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.jobs.queue.changes import Job
from osnowa.models.storage.database import Database
from osnowa.surveys.analyses.registry import ANALYSES

Store: TypeAlias = Callable[[Connection], object]
"""Stores an outcome, within the transaction that ends its job."""

Runner: TypeAlias = Callable[[Database, Job, Progress], Store]

# Imported on first use, so that a job loads only what it needs.
_RUNNERS = {
    "adjust": "osnowa.jobs.kinds.adjust:run",
    "feed-back": "osnowa.jobs.kinds.feed_back:run",
    "verify": "osnowa.jobs.kinds.verify:run",
    "export": "osnowa.jobs.kinds.export:run",
    "readjust": "osnowa.jobs.kinds.readjust.closing:run",
    "readjust-plan": "osnowa.jobs.kinds.readjust.deciding:plan",
    "readjust-arrange": "osnowa.jobs.kinds.readjust.deciding:arrange",
    "readjust-check": "osnowa.jobs.kinds.readjust.deciding:check",
    "readjust-reduce": "osnowa.jobs.kinds.readjust.computing:reduce",
    "readjust-up": "osnowa.jobs.kinds.readjust.computing:up",
    "readjust-top": "osnowa.jobs.kinds.readjust.computing:top",
    "readjust-down": "osnowa.jobs.kinds.readjust.computing:down",
    "readjust-finish": "osnowa.jobs.kinds.readjust.computing:finish",
}
_ANALYSIS_RUNNER = "osnowa.jobs.kinds.analyse:run"


class OutdatedError(Exception):
    """What the job built on has changed meanwhile, so it has to start again."""


def runner_for(kind: str) -> Runner:
    """Every registered analysis is a kind too. Raises OsnowaError for one that only a later version has."""
    if kind in _RUNNERS:
        return resolve_name(_RUNNERS[kind])
    if kind in ANALYSES:
        return resolve_name(_ANALYSIS_RUNNER)
    raise OsnowaError(f"this worker does not know jobs of kind {kind}; upgrade it, and retry the job")
