"""Real Celery workers on real Redis and PostgreSQL, and the ways in which they fail."""

import signal
import subprocess

import psutil
import pytest

import osnowa
from osnowa import AdjustOptions, JobOptions
from osnowa.jobs.queue.broker import QUEUE, Broker
from tests.support.places import EXAMPLES, OSNOWA
from tests.support.servers import until
from tests.support.workers import assert_one_whole_result, family, frozen_in_mid_job, running

SMALL = EXAMPLES / "trilateration.gkf"


@pytest.fixture
def agency(postgres, broker, monkeypatch):
    monkeypatch.setenv("OSNOWA_DATABASE_URL", postgres.new_database())
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    with osnowa.Project() as project:
        yield project


def worker(concurrency=1, **options):
    return running("worker", "--concurrency", concurrency, **options)


def submit(project, source, **options):
    return project.queue.submit([source], job=JobOptions(**options))["jobs"][0]


def outcomes(project, job_id):
    return [attempt["outcome"] for attempt in project.queue.job(job_id)["history"]]


def test_every_kind_of_job_runs_on_a_worker(database_url, broker, monkeypatch):
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    with osnowa.Project() as project, worker(2, stderr=subprocess.PIPE) as process:
        project.queue.submit([EXAMPLES / "levelling-higher.gkf"])
        lower = project.adjust(EXAMPLES / "levelling-lower.gkf", AdjustOptions(connect_to="levelling-higher"))
        assert project.feed_back(lower.ref).points["1"].z == pytest.approx(0.260545, abs=1e-6)
        assert len(project.analyse_network("misclosures", "levelling-higher")["loops"]) == 1
        assert project.analyse("intersection", alpha=1, beta=1, base=100, angle_sigma=1e-5)["coefficient"] > 1
        pids = {project.queue.job(job["id"])["history"][0]["pid"] for job in project.queue.jobs()}
        assert pids <= {member.pid for member in family(process)}
        assert subprocess.run([*OSNOWA, "health"], capture_output=True).returncode == 0
        process.terminate()
        log = process.communicate()[1].decode()
        assert process.returncode == 0 and "job 5 succeeded" in log and broker.password not in log
        assert subprocess.run([*OSNOWA, "health"], capture_output=True).returncode == 1


@pytest.mark.slow
def test_a_child_killed_in_mid_job(agency, long_job):
    job = submit(agency, long_job)
    with worker():
        frozen_in_mid_job(agency, job).kill()
        assert_one_whole_result(agency, job)
    assert outcomes(agency, job) == ["lost", "succeeded"]


def test_a_worker_killed_in_mid_job(agency, long_job):
    job = submit(agency, long_job)
    with worker() as first:
        child = frozen_in_mid_job(agency, job)
        first.kill()
        until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, "its children die with it")
    with worker():
        assert_one_whole_result(agency, job)
    assert outcomes(agency, job) == ["lost", "succeeded"]


@pytest.mark.slow
def test_a_worker_frozen_past_its_lease_and_resumed(agency, long_job, monkeypatch):
    monkeypatch.setenv("OSNOWA_LEASE_SECONDS", "2")
    job = submit(agency, long_job)
    with worker() as first:
        frozen_in_mid_job(agency, job)
        for member in family(first):
            member.suspend()
        with worker():
            agency.queue.wait([job], timeout=120)
        for member in family(first):
            member.resume()
        assert_one_whole_result(agency, job, submit(agency, SMALL))
    assert outcomes(agency, job) == ["lost", "succeeded"]


@pytest.mark.slow
def test_a_healthy_job_outlasts_its_lease(agency, long_job, monkeypatch):
    monkeypatch.setenv("OSNOWA_LEASE_SECONDS", "1")
    job = submit(agency, long_job)
    with agency._database.writing() as blocker, worker(2):
        blocker.exec_driver_sql("LOCK TABLE result_points")

        def lasted():
            age = "SELECT max(clock_timestamp() - started_at) > '4 s' FROM attempts"
            return blocker.exec_driver_sql(age).scalar()

        until(lasted, "the job has run for several leases")
        blocker.commit()
        assert_one_whole_result(agency, job)
    assert outcomes(agency, job) == ["succeeded"]


@pytest.mark.slow
def test_redis_wiped_and_restarted(agency, broker, long_job):
    jobs = [submit(agency, source) for source in (long_job, SMALL, SMALL, SMALL)]
    with worker():
        child = frozen_in_mid_job(agency, jobs[0])
        broker.stop()
        broker.start()
        assert broker.client().llen(QUEUE) == 0
        child.resume()
        assert {job["attempts"] for job in assert_one_whole_result(agency, *jobs)} == {1}


@pytest.mark.slow
def test_postgresql_restarted(agency, postgres, long_job):
    jobs = [submit(agency, source) for source in (long_job, SMALL)]
    with worker():
        with agency._database.engine.connect() as blocker:
            blocker.exec_driver_sql("BEGIN")
            blocker.exec_driver_sql("LOCK TABLE normal_chunks")
            waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
            until(lambda: blocker.exec_driver_sql(waiting).scalar(), "half of the result is written")
            postgres.stop()
            blocker.invalidate()
        postgres.start()
        assert_one_whole_result(agency, *jobs)
    assert outcomes(agency, jobs[0]) == ["lost", "succeeded"]


def test_a_message_delivered_twice(agency, broker, long_job):
    job = submit(agency, long_job)
    assert Broker(broker.url).announce([job, job])
    with worker(2):
        agency.queue.wait([job], timeout=120)
        Broker(broker.url).announce([job])
        until(lambda: not broker.client().llen(QUEUE), "every message is taken")
        assert assert_one_whole_result(agency, job)[0]["attempts"] == 1


def test_a_job_that_kills_its_process_does_not_loop(agency, long_job):
    job = submit(agency, long_job, attempts=2)
    with worker():
        for attempt in (1, 2):
            frozen_in_mid_job(agency, job, attempt).kill()
        (ended,) = agency.queue.wait([job], timeout=120)
    assert ended["state"] == "failed" and "gave up after 2 attempts" in ended["error"]


@pytest.mark.slow
def test_a_running_job_is_cancelled_even_if_it_does_not_listen(agency, long_job):
    job = submit(agency, long_job)
    with worker():
        child = frozen_in_mid_job(agency, job)
        agency.queue.cancel([job])
        until(lambda: not child.is_running(), "its process is stopped")
        assert agency.queue.job(job)["state"] == "cancelled" and not agency.results()
        assert_one_whole_result(agency, *agency.queue.retry([job]))


@pytest.mark.slow
def test_a_time_limit_stops_a_job_that_does_not_listen(agency, long_job):
    job = submit(agency, long_job, time_limit=3)
    with worker():
        frozen_in_mid_job(agency, job)
        assert "time limit of 3 s" in agency.queue.wait([job], timeout=120)[0]["error"]
        assert_one_whole_result(agency, submit(agency, SMALL))


@pytest.mark.parametrize("outage", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.slow
def test_submitting_while_the_broker_is_down(agency, broker, cli, outage):
    broker.process.send_signal(outage)
    submitted = cli("submit", SMALL, "--json")
    assert "broker is down" in submitted.err and broker.password not in submitted.err
    assert "No worker is alive" in cli("wait", "--timeout", 3, status=1).err
    with worker():
        broker.stop()
        broker.start()
        assert_one_whole_result(agency, *submitted.json["jobs"])


@pytest.mark.slow
def test_wait_reports_a_job_that_failed_before_it_began(database_url, broker, cli, monkeypatch):
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    cli("submit", SMALL)
    cli("submit", SMALL, EXAMPLES / "levelling-lower.gkf")
    subprocess.run([*OSNOWA, "worker", "--until-idle"], check=True, capture_output=True)
    assert [(job["id"], job["state"]) for job in cli("wait", "--json", status=1).json] == [
        (2, "succeeded"),
        (3, "failed"),
    ]


def test_no_password_is_shown(postgres, cli, monkeypatch):
    for url in (postgres.url("missing"), postgres.url().replace(postgres.password, "wrong@secret"), "x://a:secret@b"):
        monkeypatch.setenv("OSNOWA_DATABASE_URL", url.replace("@secret@", "%40secret@"))
        message = cli("jobs", status=2 if url.startswith("x") else 1).err
        assert "database" in message and postgres.password not in message and "secret" not in message
