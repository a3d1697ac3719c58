"""Real workers: how they start, stop, and outlast their servers."""

import contextlib
import signal
import time

import psutil
import psycopg
import pytest

import osnowa
from osnowa.jobs.queue.processes import has_ended
from osnowa.jobs.workers.health import find_troubles
from osnowa.jobs.workers.supervisor import SAME_REQUEST_WITHIN
from tests.support.places import EXAMPLES
from tests.support.servers import Postgres, free_port, until
from tests.support.workers import assert_one_whole_result, family, frozen_in_mid_job, running

pytestmark = pytest.mark.slow

SMALL = EXAMPLES / "trilateration.gkf"


@pytest.fixture
def url(postgres, broker, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("OSNOWA_DATABASE_URL", url)
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    return url


@pytest.fixture
def agency(url):
    with osnowa.Project() as project:
        yield project


@pytest.fixture
def log(tmp_path):
    return tmp_path / "worker.log"


@pytest.fixture
def start_worker(log):
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(log.open("w"))
        yield lambda concurrency=1: stack.enter_context(running("worker", "--concurrency", concurrency, stderr=file))


@contextlib.contextmanager
def storing_held(url):
    """Yields a function that waits until a job is held up in storing its result."""
    with psycopg.connect(url) as blocker:
        blocker.execute("LOCK TABLE result_points IN SHARE MODE")
        waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'result_points'::regclass"
        yield lambda: until(lambda: blocker.execute(waiting).fetchone(), "a job stores its result")


@contextlib.contextmanager
def frozen(pid):
    members = family(psutil.Process(pid))
    try:
        signal_each(members, signal.SIGSTOP)
        yield
    finally:
        signal_each(members, signal.SIGCONT)


def signal_each(processes, number):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(number)


def until_healthy():
    until(lambda: not find_troubles(), "the worker is healthy")


def until_health_names(cause):
    until(lambda: cause in "".join(find_troubles()), f"health names '{cause}'")


def said(log):
    """The lines without their times and process ids."""
    return [line.split("] ", 1)[1] for line in log.read_text().splitlines()]


def test_celery_dies_with_its_supervisor_before_python_is_up(agency, start_worker, tmp_path, monkeypatch):
    hanging = "import sys, time\nif 'osnowa.jobs.workers.celery_worker' in sys.orig_argv: time.sleep(600)"
    (tmp_path / "sitecustomize.py").write_text(hanging)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    worker = start_worker()
    until_health_names("still starting")
    (celery,) = until(worker.children, "Celery is started")
    worker.kill()
    until(lambda: has_ended(celery.pid), "Celery has died")


def test_with_no_broker_a_worker_is_healthy_and_its_children_die_with_it(project, start_worker, long_job):
    project.queue.submit([long_job, long_job])
    worker = start_worker(2)
    until_healthy()
    for job in (1, 2):
        frozen_in_mid_job(project, job)
    members = family(worker)
    worker.kill()
    until(lambda: all(has_ended(member.pid) for member in members), "all its processes have died")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_every_process_lets_the_job_finish(agency, url, start_worker, log, number):
    agency.queue.submit([SMALL])
    with storing_held(url) as until_storing:
        worker = start_worker(2)
        until_storing()
        signal_each([worker, *family(worker)], number)  # as `timeout` does
        until_health_names("stopping")
    assert worker.wait(60) == 0
    assert assert_one_whole_result(agency, 1)[0]["attempts"] == 1
    assert [line.split()[0] for line in said(log)] == ["worker", "stopping", "job", "worker"]


def test_a_second_signal_gives_the_job_back_without_using_up_its_attempt(agency, url, start_worker, log):
    agency.queue.submit([SMALL], job=osnowa.JobOptions(attempts=1))
    with storing_held(url) as until_storing:
        worker = start_worker()
        until_storing()
        worker.terminate()
        until_health_names("stopping")
        time.sleep(SAME_REQUEST_WITHIN)
        worker.terminate()
        assert worker.wait(60) == 0
    assert agency.queue.job(1)["state"] == "queued"
    assert sum(line.startswith("job 1 interrupted") for line in said(log)) == 1


def test_a_worker_stops_though_both_servers_are_frozen(agency, postgres, broker, start_worker):
    worker = start_worker()
    until_healthy()
    members = family(worker)
    with frozen(postgres.process.pid), frozen(broker.process.pid):
        worker.terminate()
        assert worker.wait(60) == 0
    assert all(has_ended(member.pid) for member in members)


@pytest.mark.parametrize("command", ["worker", "wait", "adjust"])
def test_with_no_broker_one_signal_ends_a_job_whose_database_is_frozen(url, postgres, monkeypatch, command):
    monkeypatch.delenv("OSNOWA_BROKER_URL")
    with osnowa.Project() as project:
        project.queue.submit([SMALL])
    arguments = [SMALL] if command == "adjust" else []
    with storing_held(url) as until_storing, running(command, *arguments) as process:
        until_storing()
        with frozen(postgres.process.pid):
            process.terminate()
            process.wait(30)


def test_a_worker_waits_for_a_database_that_starts_late(broker, start_worker, log, monkeypatch):
    with Postgres() as server:
        monkeypatch.setenv("OSNOWA_DATABASE_URL", server.new_database())
        monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
        server.stop()
        start_worker()
        until(lambda: "the database is away" in log.read_text(), "it says so")
        server.start()
        with osnowa.Project() as project:
            assert_one_whole_result(project, *project.queue.submit([SMALL])["jobs"])


def test_a_worker_names_each_fault_of_its_broker_and_outlasts_it(agency, broker, start_worker, log):
    start_worker()
    until_healthy()
    broker.client().replicaof("127.0.0.1", free_port())
    until_health_names("replica")
    broker.client().replicaof("NO", "ONE")
    until_healthy()
    with frozen(broker.process.pid):
        until_health_names("broker")
    broker.stop()
    broker.start()
    assert_one_whole_result(agency, *agency.queue.submit([SMALL])["jobs"])
    assert all(line.startswith(("worker", "the broker", "job 1 ")) for line in said(log)), said(log)


def test_a_frozen_celery_is_named_and_replaced(agency, start_worker):
    worker = start_worker()
    until_healthy()
    worker.children()[0].suspend()
    until_health_names("takes no messages")
    assert_one_whole_result(agency, *agency.queue.submit([SMALL])["jobs"])


def test_a_killed_child_has_one_line_in_the_log(agency, url, start_worker, log):
    agency.queue.submit([SMALL])
    with storing_held(url) as until_storing:
        start_worker()
        until_storing()
        psutil.Process(agency.queue.job(1)["history"][0]["pid"]).kill()
    assert_one_whole_result(agency, 1)
    until(lambda: len(said(log)) > 2, "both attempts are logged")
    assert sorted(line.split(":")[0] for line in said(log)[1:]) == ["job 1 lost", "job 1 succeeded"]
