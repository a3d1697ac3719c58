"""A readjustment on real Celery workers, Redis and PostgreSQL."""

import contextlib

import psutil
import pytest
import sqlalchemy as sa

import osnowa
from tests.support.agency import PLANE, Agency
from tests.support.readjusting import establish_town_and_districts, interim_rows, queue_with_tree
from tests.support.servers import until
from tests.support.workers import family, running

# Holds back the last statement of every job of the kinds in `gates`, so that it can be killed with all its work done
# and none of it committed. Such jobs are otherwise too short to be caught.
GATE = [
    "CREATE TABLE gates (kind text)",
    """CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        WHILE EXISTS (SELECT FROM gates WHERE kind = NEW.kind) LOOP PERFORM pg_sleep(0.05); END LOOP;
        RETURN NEW;
    END $$""",
    "CREATE TRIGGER gate BEFORE UPDATE ON jobs FOR EACH ROW WHEN (NEW.state = 'succeeded') "
    "EXECUTE FUNCTION wait_at_gate()",
]
KILLED = ["readjust-reduce", "readjust-up", "readjust-check", "readjust-finish", "readjust"]


def execute(project, statement, **values):
    with project._database.writing() as connection:
        result = connection.execute(sa.text(statement), values)
        return result.all() if result.returns_rows else None


def held_at_gate(project, kind):
    """A running job of this kind and its process, once one such waits there."""
    sleeping = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
    (first, *_) = until(lambda: project.queue.jobs(kind=kind, state="running"), f"a job of kind {kind} runs")
    until(lambda: execute(project, sleeping), "it waits at the gate")
    return first["id"], psutil.Process(project.queue.job(first["id"])["history"][-1]["pid"])


def coordinates_of(project):
    return {point["id"]: [point[key] for key in ("x", "y", "sx", "sy")] for point in project.register().coordinates()}


@pytest.mark.slow
def test_killed_workers_cost_only_their_blocks(project, postgres, broker, monkeypatch):
    surveys = establish_town_and_districts(Agency(project, PLANE), districts=5)
    url = postgres.new_database()
    project.copy_database(url)
    project.queue.wait([queue_with_tree(project)])
    calm = coordinates_of(project)

    monkeypatch.setenv("OSNOWA_DATABASE_URL", url)
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    with osnowa.Project() as shaken, contextlib.ExitStack() as workers:
        for statement in GATE:
            execute(shaken, statement)
        execute(shaken, "INSERT INTO gates SELECT unnest(CAST(:kinds AS text[]))", kinds=KILLED)
        whole = queue_with_tree(shaken)
        started = [workers.enter_context(running("worker", "--concurrency", 1)) for _ in range(2)]
        lost = []
        for kind in KILLED:
            job, process = held_at_gate(shaken, kind)
            lost.append(job)
            if kind == "readjust-finish":  # here a whole worker goes, and otherwise one process of it
                next(worker for worker in started if process in family(worker)).kill()
            process.kill()
            execute(shaken, "DELETE FROM gates WHERE kind = :kind", kind=kind)

        assert shaken.queue.wait([whole], timeout=120)[0]["state"] == "succeeded"
        repeated = {job["id"]: job["attempts"] for job in shaken.queue.jobs() if job["attempts"] != 1}
        assert repeated == dict.fromkeys(lost, 2)
        assert coordinates_of(shaken) == {name: pytest.approx(row, rel=0, abs=1e-9) for name, row in calm.items()}
        Agency(shaken, PLANE).assert_in_force("T3 T9 A0 B4", *surveys)
        assert len(shaken.results()) == 2 * len(surveys)
        assert interim_rows(shaken) == 0
