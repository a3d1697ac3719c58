"""The queue's rows alone: jobs that compute nothing, and each change in a transaction of its own."""

import uuid

import sqlalchemy as sa

from osnowa.jobs.queue import changes
from osnowa.jobs.queue.options import JobOptions
from osnowa.jobs.queue.processes import Identity
from osnowa.models.storage.database import now
from osnowa.models.tables.jobs import attempts, jobs

FAR_AWAY = Identity(worker="far:1", machine="another machine", pid=1, process_started=0.0)
TOKEN = uuid.uuid4().hex  # the whole machine sees a token, and other runs of the tests may share it

# Leases, in seconds.
HOUR = 3600
ENDED = -60


class BareQueue:
    def __init__(self, database):
        self.database = database

    def do(self, change, *arguments, **options):
        with self.database.writing() as connection:
            return change(connection, *arguments, **options)

    def add(self, depends_on=None, **options):
        return self.do(
            changes.enqueue,
            changes.NewJob("nothing", {}, prerequisites=[depends_on] if depends_on else []),
            JobOptions(**options),
        )

    def claim(self, lease=HOUR, by=FAR_AWAY, among=None):
        return self.do(changes.claim, by, TOKEN, lease, among)

    def start(self, lease=HOUR, by=FAR_AWAY, **options):
        """The id of a new job, which is in its first attempt."""
        job_id = self.add(**options)
        return self.claim(lease, by, among=jobs.c.id == job_id).id

    def row(self, job_id):
        with self.database.reading() as connection:
            return connection.execute(sa.select(jobs).where(jobs.c.id == job_id)).one()

    def states(self):
        with self.database.reading() as connection:
            return connection.scalars(sa.select(jobs.c.state).order_by(jobs.c.id)).all()

    def attempts(self, job_id):
        query = sa.select(attempts).where(attempts.c.job_id == job_id).order_by(attempts.c.number)
        with self.database.reading() as connection:
            return connection.execute(query).all()

    def outcomes(self, job_id):
        return [attempt.outcome for attempt in self.attempts(job_id)]

    def snapshot(self, job_ids):
        return [(self.row(job_id), self.attempts(job_id)) for job_id in job_ids]

    def now(self):
        return self.do(now)
