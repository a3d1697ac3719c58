"""On PostgreSQL, a frozen process may hold a job's row. Nobody else waits for it."""

import contextlib

import pytest
import sqlalchemy as sa

from osnowa.jobs.queue.sweeping import sweep
from osnowa.models.storage.database import Database
from osnowa.models.tables.jobs import jobs
from tests.support.queues import ENDED, BareQueue


@pytest.fixture
def queue(postgres, monkeypatch):
    monkeypatch.setenv("PGOPTIONS", "-c lock_timeout=5s")  # so that a wait is an error, and the test does not hang
    with contextlib.closing(Database(postgres.new_database())) as database:
        yield BareQueue(database)


@contextlib.contextmanager
def row_held(queue, job_id):
    with queue.database.writing() as connection:
        connection.execute(sa.update(jobs).where(jobs.c.id == job_id).values(stage="frozen"))
        yield


def test_a_claim_passes_over_a_held_row(queue):
    held, free = (queue.add() for _ in range(2))
    with row_held(queue, held):
        assert queue.claim().id == free


def test_a_sweep_passes_over_a_held_row(queue):
    _, held, _ = (queue.start(lease=ENDED) for _ in range(3))
    with row_held(queue, held):
        sweep(queue.database)
    assert queue.states() == ["queued", "running", "queued"]
