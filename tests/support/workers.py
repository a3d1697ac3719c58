"""Processes for the tests of the queue, and what every job must end with."""

import contextlib
import subprocess

import psutil
import sqlalchemy as sa

from osnowa.models.storage.database import OUTAGES
from tests.support.places import OSNOWA
from tests.support.servers import until


@contextlib.contextmanager
def running(*arguments, **options):
    """An osnowa command in the background. It and its children are killed at the end."""
    process = psutil.Popen([*OSNOWA, *map(str, arguments)], stdout=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        for member in family(process):
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()
        process.wait()


def family(process):
    try:
        return [process, *process.children(recursive=True)]
    except psutil.NoSuchProcess:
        return []


def frozen_in_mid_job(project, job_id, attempt=1):
    """The process that runs this attempt, stopped before it has stored anything."""

    def history():
        job = project.queue.job(job_id)
        return job["history"][attempt - 1 :] if job["state"] == "running" else None

    process = psutil.Process(until(history, f"job {job_id} runs", ignoring=OUTAGES)[0]["pid"])
    process.suspend()
    assert project.queue.job(job_id)["state"] == "running"
    return process


def assert_one_whole_result(project, *job_ids):
    ended = project.queue.wait(job_ids, timeout=120)
    assert [job["state"] for job in ended] == ["succeeded"] * len(job_ids), ended
    assert sorted(row["job"] for row in project.results()) == sorted(job_ids)
    with project._database.reading() as connection:
        for table in ("result_points", "result_observations", "result_sides", "normal_chunks"):
            assert connection.scalar(sa.text(f"SELECT count(DISTINCT result_id) FROM {table}")) == len(job_ids)
    assert all(project.verify(job["result"])["passed"] for job in ended)
    return ended
