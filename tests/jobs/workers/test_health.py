"""What `health` makes of the workers' reports, and of the database."""

import threading
import uuid

import psycopg
import sqlalchemy as sa

import osnowa
from osnowa.jobs.queue import presence
from osnowa.jobs.queue.processes import this_process
from osnowa.jobs.workers import health
from osnowa.models.storage.database import clock
from osnowa.models.tables.jobs import workers
from tests.support.servers import free_port


def report(project, process, trouble=None):
    with project._database.writing() as connection:
        presence.report_alive(connection, process, 1, trouble)


def test_a_worker_is_healthy_until_it_reports_a_trouble(project, cli):
    report(project, this_process())
    assert "can take jobs" in cli("health").out
    report(project, this_process(), "the broker refuses the password")
    assert "cannot take a job: the broker refuses the password" in cli("health", status=1).out


def test_neither_a_dead_worker_nor_a_namesake_in_another_container_counts(project, cli):
    report(project, this_process()._replace(process_started=-60))
    report(project, this_process()._replace(machine="another container"))
    assert cli("health", status=1).out.strip() == health.NO_WORKER


def test_a_silent_worker_is_named(project, cli):
    report(project, this_process())
    with project._database.writing() as connection:
        connection.execute(sa.update(workers).values(seen_at=clock(connection, -presence.GONE_AFTER - 1)))
    assert "has not reported" in cli("health", status=1).out


def test_a_database_that_is_away_is_named(cli, monkeypatch):
    monkeypatch.setenv("OSNOWA_DATABASE_URL", f"postgresql://osnowa@127.0.0.1:{free_port()}/osnowa")
    assert "the database is away" in cli("health", status=1).out


def test_a_database_that_does_not_answer_is_named(cli, monkeypatch):
    thaw = threading.Event()
    monkeypatch.setattr(health, "_examine", thaw.wait)
    monkeypatch.setattr(health, "PATIENCE", 0)
    assert "has not answered" in cli("health", status=1).out
    thaw.set()


def test_a_user_who_could_claim_a_job_but_not_store_its_result_is_refused(postgres, cli, monkeypatch):
    url, user = postgres.new_database(), f"user_{uuid.uuid4().hex}"
    osnowa.Project(url).close()
    with psycopg.connect(url) as connection:
        connection.execute(f"CREATE ROLE {user} LOGIN PASSWORD '{postgres.password}'")
        connection.execute(f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {user}")
        connection.execute(f"REVOKE INSERT ON result_points FROM {user}")
    monkeypatch.setenv("OSNOWA_DATABASE_URL", url.replace("//osnowa:", f"//{user}:"))
    assert "INSERT on result_points;" in cli("health", status=1).err
