"""Removing what no answer needs."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Table, delete, func, select

from osnowa.core.errors import InputError
from osnowa.formats.documents.operations import PruneDocument
from osnowa.jobs.queue import housekeeping
from osnowa.jobs.queue.conditions import EXPORT, VERIFY
from osnowa.models import caches, export_files, interim
from osnowa.models.storage.database import Database, now
from osnowa.models.tables.jobs import attempts, jobs, workers

HISTORY_KEPT = timedelta(days=30)  # by default: long enough to look into last month's trouble
MOST_DAYS = 36_500  # a century is older than any archive, and far inside the range of dates


def prune(database: Database, older_than_days: float | None, *, dry_run: bool) -> PruneDocument:
    if older_than_days is not None and not 0 <= older_than_days <= MOST_DAYS:
        raise InputError(f"the age must be a number of days from 0 to {MOST_DAYS}")
    age = timedelta(days=older_than_days or 0)
    age_of_history = HISTORY_KEPT if older_than_days is None else age
    with database.reading() as connection:
        moment = now(connection)

    treat = caches.measure if dry_run else caches.evict
    blocks = treat(database, caches.BLOCKS, moment - age)
    reduced = treat(database, caches.REDUCED, moment - age)
    remove = _count if dry_run else _delete
    return {
        "dry_run": dry_run,
        "covariance_blocks": blocks.entries,
        "reduced_surveys": reduced.entries,
        "cache_bytes": blocks.bytes + reduced.bytes,
        "attempts": remove(database, attempts, housekeeping.old_attempts(moment - age_of_history)),
        "workers": remove(database, workers, housekeeping.dead_workers(moment, age)),
        "verification_jobs": _errands(
            database, housekeeping.old_errands(VERIFY, moment, age_of_history), dry_run=dry_run
        ),
        "interim_bytes": _interim_arrays(database, moment - age, dry_run=dry_run),
        "export_bytes": _export_files(database, moment - age, dry_run=dry_run),
        "export_jobs": _errands(database, housekeeping.old_errands(EXPORT, moment, age_of_history), dry_run=dry_run),
    }


def _count(database: Database, table: Table, condition: ColumnElement[bool]) -> int:
    with database.reading() as connection:
        return connection.execute(select(func.count()).select_from(table).where(condition)).scalar_one()


def _delete(database: Database, table: Table, condition: ColumnElement[bool]) -> int:
    with database.writing() as connection:
        return connection.execute(delete(table).where(condition)).rowcount


def _errands(database: Database, condition: ColumnElement[bool], *, dry_run: bool) -> int:
    if dry_run:
        return _count(database, jobs, condition)
    with database.writing() as connection:
        return housekeeping.delete_errands(connection, condition)


def _interim_arrays(database: Database, before: datetime, *, dry_run: bool) -> int:
    with database.reading() as connection:
        job_ids = connection.scalars(housekeeping.ended_with_arrays(before)).all()
        if dry_run:
            return interim.size_in_bytes(connection, housekeeping.ended_with_arrays(before))
    freed = 0
    for job_id in job_ids:
        with database.writing() as connection:
            freed += housekeeping.discard_arrays(connection, job_id, before)
    return freed


def _export_files(database: Database, before: datetime, *, dry_run: bool) -> int:
    with database.reading() if dry_run else database.writing() as connection:
        sizes = export_files.sizes_of_files(connection, before)
        if not dry_run:
            export_files.discard_files(connection, list(sizes))
    return sum(sizes.values())
