"""Run many histories, go on after a fault, and count the faults. The exit status is 1 if there are any."""

import argparse
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import count as numbers
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.support.servers import Postgres
from tests.surveys.histories.databases import ReusedDatabase
from tests.surveys.histories.machine import STEPS, Histories, History

BATCH = 25


class Tally:
    """Faults are of one kind if they are raised at one line. Each is printed with its history."""

    def __init__(self):
        self.histories = Counter()
        self.faults = Counter()

    def add_fault(self, fault):
        frame = traceback.extract_tb(fault.__traceback__)[-1]
        kind = f"{type(fault).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        self.faults[kind] += 1
        print(f"\nFAULT {kind}: {fault}", *fault.__notes__, sep="\n", flush=True)


class Counted(Histories):
    """A history counts when it reaches its last step, or a fault."""

    def __init__(self, database, length, kind, count, tally):
        super().__init__(database, length)
        self._kind = kind
        self._count = count
        self._tally = tally
        self._is_over = False

    def begin(self, seed):
        """Hypothesis likes to try a beginning again, so each history's number goes into its seed."""
        self._is_over = self._tally.histories[self._kind] >= self._count
        super().begin(seed + (self._tally.histories.total() << 32))

    def take(self, seed):
        if self._is_over:
            return
        try:
            super().take(seed)
        except (Exception, pytest.fail.Exception) as fault:
            self._is_over = True
            self._tally.add_fault(fault)
        if self._is_over or len(self.history.seeds) == self.length:
            self._tally.histories[self._kind] += 1

    def teardown(self):
        """Hypothesis cuts many histories short. Finishing one costs less than beginning another."""
        while self.history and not self._is_over and len(self.history.seeds) < self.length:
            self.take(0)


@contextmanager
def opened(kind):
    if kind == "sqlite":
        with tempfile.TemporaryDirectory() as folder, ReusedDatabase(f"sqlite:///{folder}/histories.db") as database:
            yield database
    else:
        with Postgres() as server, ReusedDatabase(server.new_database()) as database:
            yield database


def run(counts, length, first_seed):
    """The databases take turns, so a run that is stopped has tried both."""
    tally = Tally()
    started = time.monotonic()
    batches = numbers()
    with ExitStack() as stack:
        databases = {kind: stack.enter_context(opened(kind)) for kind in counts}
        while left := counts - tally.histories:
            for kind, count in left.items():
                machine = partial(Counted, databases[kind], length, kind, counts[kind], tally)
                run_batch(machine, min(count, BATCH), length, f"{first_seed} {next(batches)}")
            seconds = time.monotonic() - started
            print(f"{dict(tally.histories)} in {seconds:.0f} s, {tally.faults.total()} faulty", flush=True)
    return tally


def run_batch(machine, count, length, its_seed):
    batch = settings(
        max_examples=count,
        stateful_step_count=length + 1,
        phases=[Phase.generate],
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(its_seed)(lambda: machine()), settings=batch)


def replay(first_seed, *seeds):
    with opened("sqlite") as database:
        history = History(database.emptied(), first_seed, len(seeds))
        for each in seeds:
            history.step(each)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sqlite", type=int, default=1000, metavar="COUNT")
    parser.add_argument("--postgresql", type=int, default=1000, metavar="COUNT")
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replay", type=int, nargs="+", metavar="SEED", help="one history, by the seeds it printed")
    arguments = parser.parse_args()
    if arguments.replay:
        return replay(*arguments.replay)
    counts = +Counter(sqlite=arguments.sqlite, postgresql=arguments.postgresql)
    tally = run(counts, arguments.steps, arguments.seed)
    print(f"\n{tally.histories.total()} histories, {tally.faults.total()} faulty, {len(tally.faults)} kinds of fault")
    for kind, count in tally.faults.most_common():
        print(f"{count:6} {kind}")
    return bool(tally.faults)


if __name__ == "__main__":
    sys.exit(main())
