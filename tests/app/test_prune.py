from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

import osnowa
from osnowa.jobs.queue import changes, verifications
from osnowa.jobs.queue.processes import this_process
from osnowa.models import caches, covariances
from osnowa.models.tables import metadata
from osnowa.models.tables.jobs import jobs, workers
from tests.support.archives import damaged_copy
from tests.support.places import EXAMPLES

TRILATERATION = EXAMPLES / "trilateration.gkf"
NOW = datetime.now(UTC)


def counts(project):
    with project._database.reading() as connection:
        return {
            name: connection.scalar(sa.select(sa.func.count()).select_from(table))
            for name, table in metadata.tables.items()
        }


def test_only_the_caches_go_and_a_dry_run_says_how_much(archive_file, tmp_path, database_url, monkeypatch):
    monkeypatch.setattr(caches, "ENTRIES_AT_ONCE", 1)
    with osnowa.Project(damaged_copy(archive_file, tmp_path / "source.db")) as source:
        source.copy_database(database_url)
    with osnowa.Project() as project:
        matrix = project.covariance("site", ["S1", "A1"]).matrix
        before = counts(project)
        assert project.prune(older_than_days=1)["cache_bytes"] == 0
        foreseen = project.prune(dry_run=True)
        assert counts(project) == before

        assert project.prune() == foreseen | {"dry_run": False}
        assert foreseen["covariance_blocks"] == before["covariance_blocks"] > 1
        assert foreseen["reduced_surveys"] == before["reduced_surveys"] > 0
        assert foreseen["cache_bytes"] > 0
        emptied = ("covariance_blocks", "covariance_chunks", "reduced_surveys", "reduced_chunks")
        assert counts(project) == before | dict.fromkeys(emptied, 0)
        assert project.covariance("site", ["S1", "A1"]).matrix == pytest.approx(matrix, rel=1e-9)


def test_a_block_that_is_pruned_while_it_is_read_is_computed_again(project, monkeypatch):
    project.adjust(TRILATERATION, name="site")
    matrix = project.covariance("site", ["P"]).matrix
    load_arrays = covariances.load_arrays
    pruned = []

    def prune_first(*arguments):
        pruned.append(project.prune()["covariance_blocks"])
        return load_arrays(*arguments)

    monkeypatch.setattr(covariances, "load_arrays", prune_first)
    assert (project.covariance("site", ["P"]).matrix == matrix).all()
    assert pruned[0] == 1


def test_of_the_queue_only_what_is_old_and_superseded_goes(each_project):
    ids = each_project.queue.submit([TRILATERATION] * 3)["jobs"]
    old, recent, running = ids
    long_ago = NOW - timedelta(days=40)
    with each_project._database.writing() as connection:
        for job_id in ids:
            changes.claim(connection, this_process(), f"first of {job_id}", 600, jobs.c.id == job_id)
            changes.requeue(connection, job_id, 1, "lost", counted=True)
            changes.claim(connection, this_process(), f"second of {job_id}", 600, jobs.c.id == job_id)
        for job_id in (old, recent):
            changes.fail(connection, job_id, 2, "bad data")
        _, newest = verifications.enqueue(connection, [1, 1])
        connection.execute(sa.update(jobs).values(submitted_at=long_ago))
        connection.execute(sa.update(jobs).where(jobs.c.id == old).values(finished_at=long_ago))
        for name, seen_at in (("dead:1", long_ago), ("alive:2", NOW + timedelta(days=1))):
            connection.execute(sa.insert(workers).values(name=name, concurrency=1, seen_at=seen_at))

    foreseen = each_project.prune(dry_run=True)
    assert each_project.prune() == foreseen | {"dry_run": False}
    assert (foreseen["attempts"], foreseen["workers"], foreseen["verification_jobs"]) == (1, 1, 1)
    assert [[each["number"] for each in each_project.queue.job(job)["history"]] for job in ids] == [[2], [1, 2], [1, 2]]
    assert [job["id"] for job in each_project.queue.jobs(kind="verify")] == [newest]

    assert each_project.prune(older_than_days=0)["attempts"] == 1
    assert len(each_project.queue.job(running)["history"]) == 2


@pytest.mark.parametrize("age", ["-1", "nan", "1e9"])
def test_an_impossible_age_is_refused(cli, age):
    assert "number of days" in cli("prune", f"--older-than={age}", status=2).err
