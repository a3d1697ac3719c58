"""When the faults strike. The jobs are let in by rounds, and each round has its share of every series of faults.

So the faults keep step with the work and not with the clock, which would leave a busy machine no time to recover.
"""

import math
import random
import time

from tests.soak.faults import Faults, awaited

JOBS_A_ROUND = 50  # about as many as run while a worker starts again
# Faults a round. Those of Redis and PostgreSQL hold up all jobs, and are the fewest.
WORKER_FAULTS = 1
JOB_PROCESS_FAULTS = 2
REDIS_FAULTS = 0.4
POSTGRES_FAULTS = 0.8

# All are seconds.
LONGEST_DELAY = 1.5  # from the start of a round to a fault
CATCHING_UP_PATIENCE = 30
TICK = 0.2  # between looks at the workers and the queue


class Storm:
    def __init__(self, deployment, clients, jobs, seed, log):
        self._deployment = deployment
        self._clients = clients
        self._jobs = jobs
        self._seed = seed
        self._faults = Faults(deployment, random.Random(f"{seed} victims"), log)
        self._rounds = max(math.ceil(jobs / JOBS_A_ROUND), len(self._faults.of_workers()))
        self._round = 0

    def rage(self):
        """Returns the faults by kind, once all have healed."""
        faults = self._faults
        fullness = self._jobs / (self._rounds * JOBS_A_ROUND)
        series = [
            self._lead(self._deal("workers", faults.of_workers(), WORKER_FAULTS)),
            self._follow("job processes", faults.of_job_processes(), JOB_PROCESS_FAULTS * fullness),
            self._follow("Redis", faults.of_redis(), REDIS_FAULTS * fullness),
            self._follow("PostgreSQL", faults.of_postgres(), POSTGRES_FAULTS * fullness),
        ]
        due = dict.fromkeys(series, 0.0)
        while due:
            self._deployment.keep_workers()
            first = min(due, key=due.get)
            if (early := due[first] - time.monotonic()) > 0:
                time.sleep(min(early, TICK))
            elif (seconds := next(first, None)) is None:
                del due[first]
            else:
                due[first] = time.monotonic() + seconds
        return faults.struck

    def _deal(self, name, pack, a_round):
        """As from shuffled packs of cards, and at least one whole, so that the shortest run tries every kind."""
        rng = random.Random(f"{self._seed} {name}")
        count = max(round(a_round * self._rounds), len(pack))
        packs = (rng.sample(pack, len(pack)) for _ in range(math.ceil(count / len(pack))))
        return [fault for shuffled in packs for fault in shuffled][:count]

    def _lead(self, faults):
        """Each fault of a worker opens a round."""
        for fault in faults:
            yield from awaited(self._has_caught_up, CATCHING_UP_PATIENCE, TICK)
            self._round += 1
            allowed = self._jobs * self._round // self._rounds
            self._clients.allow(allowed)
            print(f"round {self._round} of {self._rounds}: {allowed} jobs let in", flush=True)
            yield from fault()

    def _follow(self, name, pack, a_round):
        faults = self._deal(name, pack, a_round)
        rng = random.Random(f"{self._seed} delays of {name}")
        for number, fault in enumerate(faults):
            its_round = (number + rng.random()) * self._rounds / len(faults)
            while self._round <= its_round:
                yield TICK
            yield rng.uniform(0, LONGEST_DELAY)
            yield from fault()

    def _has_caught_up(self):
        rows = self._deployment.ask("SELECT count(*) FROM jobs WHERE state IN ('queued', 'running')")
        if not rows or not all(worker.is_at_work() for worker in self._deployment.workers):
            return False
        return rows[0][0] + self._clients.jobs_in_hand() <= self._jobs / self._rounds
