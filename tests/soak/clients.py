"""The users: a submitter and two publishers, each a process that writes what it was told in a journal."""

import json
import multiprocessing
import random
import signal
import time
import traceback
from collections import Counter
from functools import partial

import sqlalchemy as sa

import osnowa
from osnowa import AdjustOptions, InputError, JobOptions, ReadOptions
from osnowa.jobs.submitting.analyses import submit_analysis, submit_network_analysis
from osnowa.jobs.submitting.submission import submit_later_feed_back
from osnowa.models.references import find_result
from osnowa.models.storage.database import OUTAGES
from tests.soak.deployment import INTERRUPTS

# Faults aim at running jobs, so three losses of one are no sign that the job is to blame.
PATIENT = JobOptions(attempts=100)
RECENT = 5  # results and entries that the publishers choose from: few, so that they want the same ones
ACTIONS = {"publish": 12, "withdraw": 4, "refresh": 1, "refresh and publish": 2}  # with their weights
# Each publisher's allowance grows with the jobs, or a slow run would get ever more refreshes to do.
REQUESTS_A_JOB = 0.2
FEWEST_REQUESTS = 100  # so that a short run has publications to strike at, too
PAUSE = 0.1  # seconds, before a client looks again
# Seconds of rest for each of a publisher's own work. A refresh reads all networks, and must leave the jobs a core.
REST_FACTOR = 6

_JOBS_OF_NETWORK = """
    SELECT jobs.id FROM jobs JOIN networks ON networks.id = network_id
    WHERE name = :name AND kind = :kind AND arguments ->> 'refreshes' IS NULL ORDER BY jobs.id
"""
_STANDING = """
    SELECT id, result_id FROM publications AS entry
    WHERE action = 'publish' AND NOT EXISTS (SELECT FROM publications WHERE withdraws_id = entry.id)
"""
# Districts whose town has several results come first, as publishing those makes the rest stale.
_TO_PUBLISH = f"""
    SELECT name || '@' || number FROM (
        SELECT results.id, name, number, max(number) OVER district > 1 AS has_several, min(results.id) OVER district
        FROM results JOIN networks ON networks.id = network_id
        WINDOW district AS (PARTITION BY split_part(name, '-', 2))
    ) AS result (id, name, number, has_several, district)
    WHERE id NOT IN (SELECT result_id FROM ({_STANDING}) AS standing)
    ORDER BY has_several DESC, district DESC, id LIMIT :most
"""
# A network's first publication stays, or the jobs that hang on it would rightly be refused.
_TO_WITHDRAW = f"""
    SELECT id FROM ({_STANDING}) AS standing WHERE id NOT IN (
        SELECT min(publications.id) FROM publications JOIN results ON results.id = result_id GROUP BY network_id
    ) ORDER BY id DESC LIMIT :most
"""


class Clients:
    def __init__(self, folder, orders, seed):
        context = multiprocessing.get_context("fork")
        self._folder = folder
        self._allowed = context.RawValue("i", 0)
        self._submitted = context.RawValue("i", 0)
        self._is_closing = context.RawValue("b", False)
        publish = partial(self._publish, seed, max(REQUESTS_A_JOB, FEWEST_REQUESTS / len(orders)))
        works = {
            "submitter": partial(self._submit, orders),
            "publisher-1": publish,
            "publisher-2": publish,
        }
        self._processes = [context.Process(target=self._serve, args=each, name=each[0]) for each in works.items()]
        for process in self._processes:
            process.start()

    def allow(self, jobs):
        """Let the submitter go on until it has submitted so many."""
        self._allowed.value = jobs

    def jobs_in_hand(self):
        return self._allowed.value - self._submitted.value if self._processes[0].is_alive() else 0

    def close(self):
        self._is_closing.value = True

    def have_ended(self):
        return not any(process.is_alive() for process in self._processes)

    def journal(self):
        """Each entry has an `action` and an `outcome`: acknowledged, refused, unknown (an outage) or crashed."""
        lines = [line for path in sorted(self._folder.glob("*.jsonl")) for line in path.read_text().splitlines()]
        return list(map(json.loads, lines))

    def _serve(self, name, work):
        for number in INTERRUPTS:
            signal.signal(number, signal.SIG_IGN)  # the run ends its clients
        with (self._folder / f"{name}.jsonl").open("w", buffering=1) as journal:
            try:
                for entry in work(name, _patiently(osnowa.Project)):
                    print(json.dumps(entry), file=journal)
            except Exception:
                print(json.dumps({"action": name, "outcome": "crashed", "error": traceback.format_exc()}), file=journal)

    def _submit(self, orders, _, project):
        submitter = Submitter(project)
        for order in orders:
            while self._submitted.value >= self._allowed.value:
                time.sleep(PAUSE)
            yield {"action": "submit", "outcome": "acknowledged", "job": submitter.submit(order)}
            self._submitted.value += 1

    def _publish(self, seed, requests_a_job, name, project):
        publisher = Publisher(project, random.Random(f"{seed} {name}"))
        made = 0
        rested_at = 0
        while not self._is_closing.value:
            time.sleep(PAUSE)
            if time.monotonic() < rested_at or made >= requests_a_job * self._submitted.value:
                continue
            started = time.process_time()
            if entry := publisher.act(f"{name}, request {made + 1}"):
                made += 1
                yield entry
            rested_at = time.monotonic() + REST_FACTOR * (time.process_time() - started)


class Submitter:
    """It queues as the commands do, but waits for no job."""

    def __init__(self, project):
        self._project = project
        self._counts = Counter()

    def submit(self, order):
        """The job's id. After an outage it looks before it tries again, since only the answer may have been lost."""
        network = order.parent if order.kind == "feed-back" else order.survey.name
        earlier = self._counts[network, order.kind]
        self._counts[network, order.kind] += 1
        while True:
            try:
                return self._queue(order)
            except OUTAGES:
                stored = _patiently(partial(_column, self._project, _JOBS_OF_NETWORK, name=network, kind=order.kind))
                if len(stored) > earlier:
                    return stored[earlier]

    def _queue(self, order):
        project = self._project
        name = order.survey.name
        if order.kind == "adjust":
            options = AdjustOptions(connect_to=order.parent)
            batch = project.queue.submit([order.survey.network()], options, name=name, job=PATIENT)
            assert not batch["errors"], batch["errors"]
            return batch["jobs"][0]
        if order.kind == "feed-back":
            job = submit_later_feed_back(project._database, name, order.parent, PATIENT, None)
        elif order.kind == "misclosures":
            opener = partial(project._open, name, None)
            job = submit_network_analysis(project._database, order.kind, opener, AdjustOptions(), ReadOptions(), {})
        else:
            project.queue.wait(_column(project, _JOBS_OF_NETWORK, name=name, kind="adjust"))
            with project._database.reading() as connection:
                result = find_result(connection, f"{name}@1")
            job = submit_analysis(project._database, order.kind, [result], {})
        return project.queue._announce([job])[0]


class Publisher:
    def __init__(self, project, rng):
        self._project = project
        self._rng = rng
        self._last_seen = None

    def act(self, reason):
        """The journal's entry, or None if there is nothing to act on. The `reason` marks what it stores."""
        (action,) = self._rng.choices(list(ACTIONS), list(ACTIONS.values()))
        request = _patiently(partial(self._request, action, reason))
        if request is None:
            return None
        entry = {"action": action, "reason": reason}
        try:
            return entry | {"outcome": "acknowledged", **request()}
        except InputError as error:
            return entry | {"outcome": "refused", "error": str(error)}
        except OUTAGES:
            return entry | {"outcome": "unknown"}
        except Exception:
            return entry | {"outcome": "crashed", "error": traceback.format_exc()}

    def _request(self, action, reason):
        project = self._project
        if action.startswith("refresh") and not self._register_has_changed():
            return None
        if action == "refresh":
            return lambda: {"jobs": project.refresh(job=PATIENT), "published": []}
        if action == "refresh and publish":
            return partial(project.refresh_and_publish, reason=reason, job=PATIENT)
        choices = _column(project, _TO_PUBLISH if action == "publish" else _TO_WITHDRAW, most=RECENT)
        if not choices:
            return None
        change = partial(getattr(project.register(), action), self._rng.choice(choices), reason=reason)
        return lambda: {"jobs": [], "published": [change()]}

    def _register_has_changed(self):
        """Since the last refresh."""
        before = self._last_seen
        (self._last_seen,) = _column(self._project, "SELECT max(id) FROM publications")
        return self._last_seen != before


def _column(project, query, **parameters):
    with project._database.reading() as connection:
        return connection.scalars(sa.text(query), parameters).all()


def _patiently(call):
    while True:
        try:
            return call()
        except OUTAGES:
            time.sleep(PAUSE)
