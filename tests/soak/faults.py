"""The faults. Each is a generator that yields the seconds to wait, so that several can overlap in one thread."""

import contextlib
import time
from collections import Counter
from functools import partial
from signal import SIGCONT, SIGKILL, SIGSTOP, SIGTERM

import psycopg

from tests.soak.deployment import LEASE, is_alive, send
from tests.support.workers import family

# All are seconds.
GLANCE = 0.01  # between looks for a victim: a job lasts several times as long
AIMING_PATIENCE = 5  # the workers may all be starting, or Redis away
PAST_THE_LEASE = (LEASE + 1.2, LEASE + 2.5)  # a supervisor looks once a second
DOWNTIME = (0.1, 2.0)

OVERTAKING_TRIES = 3  # a job may end between the look and the signal

_RUNNING = """
    SELECT pid, job_id, number FROM attempts JOIN jobs ON jobs.id = job_id AND jobs.attempts = number
    WHERE attempts.finished_at IS NULL ORDER BY started_at DESC
"""
_WAITING_FOR_TABLE = "SELECT pid FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
_CLIENTS = """
    SELECT pid FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()
    ORDER BY state_change DESC
"""


def awaited(look, seconds=AIMING_PATIENCE, pause=GLANCE):
    """The first true value of `look`, or None after so many seconds."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if found := look():
            return found
        yield pause
    return None


class Faults:
    """`struck` counts by kind those that found a victim."""

    def __init__(self, deployment, rng, log):
        self.struck = Counter()
        self._deployment = deployment
        self._rng = rng
        self._log = log
        self._pool = {}

    def of_job_processes(self):
        return [partial(self._signal_job_process, number) for number in (SIGKILL, SIGTERM, SIGSTOP)]

    def of_workers(self):
        return [
            *self.of_job_processes(),
            *(partial(self._signal_celery, number) for number in (SIGKILL, SIGTERM, SIGSTOP)),
            *(partial(self._signal_worker, number) for number in (SIGKILL, SIGTERM, SIGSTOP)),
            self._overtake,
        ]

    def of_redis(self):
        return [self._kill_redis, self._wipe_redis, self._freeze_redis]

    def of_postgres(self):
        return [
            self._stop_postgres,
            self._freeze_postgres,
            partial(self._signal_backend, SIGTERM),
            partial(self._signal_backend, SIGKILL),  # the server then ends all the others, and recovers
            partial(self._cut_transaction, "a result", before="bases"),
            partial(self._cut_transaction, "a publication", before="coordinate_versions"),
        ]

    def _signal_job_process(self, number):
        _, process = yield from self._aim()
        yield from self._strike("job process", number, [process])

    def _signal_celery(self, number):
        worker, _ = yield from self._aim()
        pool = worker.job_processes() if number == SIGSTOP else []
        yield from self._strike("Celery", number, [*worker.celery(), *pool])

    def _signal_worker(self, number):
        """A kill goes to the supervisor alone, as its processes must end with it."""
        worker, _ = yield from self._aim()
        if number == SIGSTOP:
            yield from self._strike("worker", number, family(worker.supervisor))
        else:
            self._count(f"worker: {number.name}", [worker.supervisor])
            worker.end(number)

    def _overtake(self):
        """Wake a lost attempt while the next is running. Only its number then keeps it from finishing the job."""
        for _ in range(OVERTAKING_TRIES):
            victim = yield from awaited(self._busy_process)
            if not victim or (yield from self._try_to_overtake(victim[0])):
                return

    def _try_to_overtake(self, worker):
        with _frozen(family(worker.supervisor)) as late:
            pids = {process.pid for process in late}
            lost = {job: number for pid, job, number in self._running() if pid in pids}
            successors = lost and (yield from awaited(partial(self._successors, lost), LEASE + AIMING_PATIENCE))
            with _frozen(successors or []):
                if not self._successors(lost):
                    return False
                self._count("worker: frozen, and woken while its job runs elsewhere", late)
                send(SIGCONT, late)
                yield LEASE
        return True

    def _kill_redis(self):
        server = self._deployment.redis
        self._count("Redis: SIGKILL")
        server.stop()
        yield self._rng.uniform(*DOWNTIME)
        server.start()

    def _wipe_redis(self):
        self._count("Redis: wiped")
        with self._deployment.redis.client() as client:
            client.flushall()
        yield 0

    def _freeze_redis(self):
        yield from self._strike("Redis", SIGSTOP, self._deployment.processes_of(self._deployment.redis))

    def _stop_postgres(self):
        server = self._deployment.postgres
        self._count("PostgreSQL: immediate stop")
        with self._postgres_away():
            server.stop()
            yield self._rng.uniform(*DOWNTIME)
            server.start()

    def _freeze_postgres(self):
        with self._postgres_away():
            yield from self._strike("PostgreSQL", SIGSTOP, self._deployment.processes_of(self._deployment.postgres))

    def _signal_backend(self, number):
        if backends := (yield from awaited(partial(self._backends, _CLIENTS))):
            yield from self._strike("PostgreSQL backend", number, backends[:1])

    def _cut_transaction(self, what, before):
        """A lock holds a writer up before its last table, which chance would seldom catch it at."""
        with contextlib.suppress(psycopg.OperationalError), contextlib.closing(self._deployment.connect()) as holder:
            holder.execute("SET lock_timeout = '1s'")  # a frozen writer may have the table
            holder.execute(f"LOCK TABLE {before} IN SHARE MODE")
            if backends := (yield from awaited(partial(self._backends, _WAITING_FOR_TABLE, before))):
                yield from self._strike(f"PostgreSQL backend, with half of {what} stored", SIGTERM, backends)

    def _aim(self):
        """A worker and one of its job processes: one that is at work, if there is any soon."""
        victim = yield from awaited(self._busy_process)
        while not victim:
            pool = self._job_processes()
            victim = pool and self._rng.choice(list(pool.values()))
            yield 0 if victim else LEASE / 4
        return victim

    def _busy_process(self):
        return next(iter(self._in_pool([pid for pid, _, _ in self._running()])), None)

    def _successors(self, lost):
        """The processes that run a later attempt of these jobs."""
        pids = [pid for pid, job, number in self._running() if number > lost.get(job, number)]
        return [process for _, process in self._in_pool(pids)]

    def _in_pool(self, pids):
        """Those that are alive, with their workers. Listing processes takes as long as a job, and so is put off."""
        if not self._pool.keys() >= set(pids):
            self._pool = self._job_processes()
        return [self._pool[pid] for pid in pids if pid in self._pool and is_alive(self._pool[pid][1])]

    def _running(self):
        return self._deployment.ask(_RUNNING) or []

    def _job_processes(self):
        workers = self._deployment.workers
        return {process.pid: (worker, process) for worker in workers for process in worker.job_processes()}

    def _backends(self, query, *parameters):
        rows = self._deployment.ask(query, *parameters) or []
        own = {each.pid: each for each in self._deployment.processes_of(self._deployment.postgres)} if rows else {}
        return [own[pid] for (pid,) in rows if pid in own]

    def _strike(self, target, number, processes):
        if not processes:
            return
        self._count(f"{target}: {number.name}", processes)
        if number == SIGSTOP:
            with _frozen(processes):
                yield self._rng.uniform(*PAST_THE_LEASE)
        else:
            send(number, processes)

    def _count(self, kind, processes=()):
        self.struck[kind] += 1
        print(time.strftime("%H:%M:%S"), kind, *(process.pid for process in processes), file=self._log, flush=True)

    @contextlib.contextmanager
    def _postgres_away(self):
        """Asking a frozen server would freeze the one thread that can wake it."""
        self._deployment.postgres_answers = False
        yield
        self._deployment.postgres_answers = True


@contextlib.contextmanager
def _frozen(processes):
    send(SIGSTOP, processes)
    try:
        yield processes
    finally:
        send(SIGCONT, processes)
