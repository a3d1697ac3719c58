"""Run many jobs and publications while workers, Redis and PostgreSQL are killed and frozen; then check them all.

The seed fixes the networks and the order of the faults, but not how the races go. The exit status is 1 if there is a
violation, and the logs are then kept. It needs Linux.
"""

import argparse
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from psycopg.rows import namedtuple_row

import osnowa
from tests.soak.clients import Clients
from tests.soak.deployment import INTERRUPTS, Deployment
from tests.soak.job_checks import check_jobs
from tests.soak.orders import draw_orders
from tests.soak.register_checks import check_register
from tests.soak.result_checks import check_analyses, check_results
from tests.soak.storm import TICK, Storm
from tests.support.places import OSNOWA

# Seconds. The limit of a whole run is several times what it needs, so that a busy machine does not reach it.
LEAST_TIME_LIMIT = 600
TIME_LIMIT_A_JOB = 0.6
STANDSTILL = 90  # with no fault and no job ending: longer than any wait after which a worker helps itself
MOST_SHOWN = 40  # violations; one cause can have thousands
INTERRUPTED = 130  # the exit status, as a shell gives it

_FIGURES = {
    "jobs": """
        SELECT CASE WHEN arguments ->> 'refreshes' IS NOT NULL THEN 'refresh, from the publishers'
            WHEN depends_on IS NOT NULL THEN kind || ', after waiting for another' ELSE kind END, count(*)
        FROM jobs GROUP BY 1
    """,
    "attempts": "SELECT coalesce(outcome, 'open'), count(*) FROM attempts GROUP BY 1",
    "entries of the register": "SELECT action, count(*) FROM publications GROUP BY 1",
}


class Overdue(BaseException):
    """The run has reached its time limit. No handler of ordinary errors may swallow that."""


def soak(deployment, jobs, seed):
    """Prints the figures, and adds to the deployment's violations."""
    started = time.monotonic()
    violations = deployment.violations
    orders = draw_orders(jobs, seed)
    osnowa.Project().close()  # creates the tables, which the faults look at
    clients = Clients(deployment.folder, orders, seed)
    deployment.start_workers()
    with (deployment.folder / "faults.log").open("w") as log:
        faults = Storm(deployment, clients, jobs, seed, log).rage()
    clients.close()
    has_settled = settle(deployment, clients)
    seconds = time.monotonic() - started

    journal = clients.journal()
    violations += [f"{entry['action']} crashed: {entry['error']}" for entry in journal if entry["outcome"] == "crashed"]
    print(f"\n{jobs} jobs with seed {seed} ran in {seconds:.0f} s")
    print_counts("faults", faults)
    print_counts("requests", Counter(f"{entry['action']}: {entry['outcome']}" for entry in journal))
    with deployment.connect() as connection:
        connection.autocommit = True
        connection.row_factory = namedtuple_row
        for title, query in _FIGURES.items():
            print_counts(title, Counter(dict(connection.execute(query).fetchall())))
        violations += check_jobs(connection, orders, journal)
        if not has_settled:
            violations.append(f"the queue stood still for {STANDSTILL} s after the last fault")
            return
        verifying = start_verifying(deployment.folder)
        violations += check_results(connection, orders)
        violations += check_analyses(connection, orders, deployment.folder)
        violations += check_register(connection, orders, journal)
    status = verifying.wait()
    if status:
        violations.append(f"verify --all ended with status {status}; see verify.log")
    deployment.stop_workers()
    print(f"\nverify --all ended with status {status}; all checks took {time.monotonic() - started - seconds:.0f} s")


def settle(deployment, clients):
    """Wait until the clients and all jobs have ended. False if they stop getting on."""
    last_seen = None
    deadline = time.monotonic() + STANDSTILL
    while time.monotonic() < deadline:
        deployment.keep_workers()
        have_ended = clients.have_ended()
        retry_unlucky_analyses(deployment)
        seen = deployment.ask(
            "SELECT count(*) FILTER (WHERE finished_at IS NULL), count(*) FROM "
            "(SELECT finished_at FROM jobs UNION ALL SELECT finished_at FROM attempts) AS both_kinds"
        )
        if seen and have_ended and seen[0][0] == 0:
            return True
        if seen != last_seen:
            last_seen = seen
            deadline = time.monotonic() + STANDSTILL
        time.sleep(TICK)
    return False


def retry_unlucky_analyses(deployment):
    """An analysis takes no options, and so rightly fails after three losses."""
    query = "SELECT id FROM jobs WHERE state = 'failed' AND attempts = 3 AND starts_with(error, 'gave up after')"
    if rows := deployment.ask(query):
        with osnowa.Project() as project:
            project.queue.retry([job for (job,) in rows])


def start_verifying(folder):
    with (folder / "verify.log").open("w") as log:
        return subprocess.Popen([*OSNOWA, "verify", "--all"], stdout=log, stderr=log)


def print_counts(title, counts):
    print(f"\n{counts.total():6} {title}")
    for name, number in sorted(counts.items()):
        print(f"{number:10} {name}", flush=True)


def limit_time(seconds):
    def expire(*_):
        raise Overdue(f"the run did not end within {seconds} s")

    signal.signal(signal.SIGALRM, expire)
    signal.alarm(seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000, help="to submit; the publishers' refreshes add more")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.jobs < 1:
        parser.error("--jobs must be at least 1")
    for number in INTERRUPTS:
        signal.signal(number, signal.default_int_handler)
    limit_time(round(LEAST_TIME_LIMIT + TIME_LIMIT_A_JOB * arguments.jobs))

    started = time.monotonic()
    deployment = Deployment(Path(tempfile.mkdtemp(prefix="osnowa-soak-")))
    print(f"Logs are in {deployment.folder}, which is kept if the run fails.", flush=True)
    try:
        with deployment:
            soak(deployment, arguments.jobs, arguments.seed)
    except KeyboardInterrupt:
        shutil.rmtree(deployment.folder)
        return INTERRUPTED
    except Overdue as overdue:
        deployment.violations.append(str(overdue))
    for violation in deployment.violations[:MOST_SHOWN]:
        print(f"VIOLATION {violation}")
    print(f"\n{len(deployment.violations)} violations in {time.monotonic() - started:.0f} s")
    if deployment.violations:
        return 1
    shutil.rmtree(deployment.folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
