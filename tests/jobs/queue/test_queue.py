"""The life cycle of jobs, with no broker."""

import signal
import subprocess
import sys

import pytest

from osnowa import AdjustOptions, InputError, JobOptions
from osnowa.formats.documents.jobs import AttemptEntry, BatchDocument, JobDetail, JobEntry
from osnowa.jobs.queue import changes
from osnowa.jobs.workers.execution import run_next
from tests.support.places import EXAMPLES
from tests.support.queues import FAR_AWAY
from tests.support.servers import until
from tests.support.simulation import random_survey
from tests.support.workers import assert_one_whole_result, frozen_in_mid_job, running

SMALL, HIGHER, LOWER = (EXAMPLES / f"{name}.gkf" for name in ("trilateration", "levelling-higher", "levelling-lower"))


def test_higher_priorities_run_first(each_project):
    jobs = [each_project.queue.submit([SMALL], job=JobOptions(priority=p))["jobs"][0] for p in (0, 5, -1, 5)]
    assert [job["result"][-1] for job in each_project.queue.wait(jobs)] == ["3", "1", "4", "2"]


def test_a_job_is_pinned_to_its_revision_and_its_parent(each_project):
    each_project.adjust(HIGHER)
    (job,) = each_project.queue.submit([LOWER], AdjustOptions(connect_to="levelling-higher"))["jobs"]
    each_project.import_network(SMALL, name="levelling-lower")
    each_project.adjust(HIGHER)
    result = each_project.result(each_project.queue.wait([job])[0]["result"]).to_dict()
    assert (result["revision"], result["parents"][0]["result"]) == (1, "levelling-higher@1")


def test_a_child_waits_for_its_parent_and_fails_with_its_cause(each_project):
    jobs = each_project.queue
    options = AdjustOptions(connect_to="first")
    jobs.submit([random_survey(1, 1, fixed=set()).network()], name="first")
    jobs.submit([LOWER], options, job=JobOptions(priority=9))
    parent, child = jobs.wait()
    assert (parent["state"], parent["attempts"], child["state"], child["attempts"]) == ("failed", 1, "failed", 0)
    assert "depends on job 1, which failed: the network has no datum" in child["error"]

    jobs.submit([HIGHER], name="first")
    jobs.submit([LOWER], options)
    jobs.cancel([3])
    assert "which was cancelled" in jobs.job(4)["error"]
    with pytest.raises(InputError, match="retry that one"):
        jobs.retry([4])
    assert jobs.retry([3]) == [3, 4]
    assert jobs.wait([4])[0]["result"] == "levelling-lower@1"
    with pytest.raises(InputError, match="already succeeded"):
        jobs.cancel([4])


@pytest.mark.parametrize("limit", [("--time-limit", 0.001), ("--memory-limit-mb", 1)])
def test_limits_fail_a_job_at_once(cli, limit):
    assert limit[0] in cli("adjust", SMALL, *limit, status=1).err
    assert [(job["state"], job["attempts"]) for job in cli("jobs", "--json").json] == [("failed", 1)]


def test_a_job_with_arguments_of_a_newer_version_fails_until_its_worker_is_upgraded(each_project, monkeypatch):
    newer = changes.ARGUMENTS_VERSION + 1
    each_project.queue.submit([SMALL])
    with each_project._database.writing() as connection:
        connection.exec_driver_sql(f"UPDATE jobs SET arguments_version = {newer}")
    (job,) = each_project.queue.wait()
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert f"of version {newer}" in job["error"] and "upgrade the worker" in job["error"]

    monkeypatch.setattr(changes, "ARGUMENTS_VERSION", newer)
    assert_one_whole_result(each_project, *each_project.queue.retry([job["id"]]))


def test_the_documents_have_their_declared_keys(project):
    batch = project.queue.submit([SMALL])
    (job,) = project.queue.wait()
    detail = project.queue.job(job["id"])
    documents = {BatchDocument: batch, JobEntry: job, JobDetail: detail, AttemptEntry: detail["history"][0]}
    for declared, document in documents.items():
        assert list(document) == list(declared.__annotations__)


def test_a_job_of_a_silent_machine_comes_back_when_its_lease_ends(each_project):
    each_project.queue.submit([SMALL, HIGHER])
    database = each_project._database
    with database.writing() as connection:
        for lease in (0.0001, 3600):
            changes.claim(connection, FAR_AWAY, "token", lease)
    assert each_project.queue.wait([1])[0]["attempts"] == 2
    assert each_project.queue.job(2)["state"] == "running"
    with database.writing() as connection:
        assert not changes.succeed(connection, 1, 1)


def test_a_job_cancelled_at_the_last_moment_stores_nothing(each_project):
    each_project.queue.submit([SMALL])

    def cancel_before_storing(stage):
        if stage == "storing the result":
            each_project.queue.cancel([1])

    run_next(each_project._database, report=cancel_before_storing)
    assert each_project.queue.job(1)["state"] == "cancelled"
    assert_one_whole_result(each_project, *each_project.queue.submit([SMALL])["jobs"])


@pytest.mark.parametrize(
    ("command", "number", "state"),
    [
        ("adjust", signal.SIGINT, "cancelled"),
        ("wait", signal.SIGINT, "queued"),
        ("worker", signal.SIGTERM, "queued"),
        ("wait", signal.SIGKILL, "queued"),
    ],
)
def test_an_interrupted_process_leaves_nothing_stuck(project, long_job, command, number, state):
    if command == "adjust":
        arguments = [project.import_network(long_job)["network"]]
    else:
        arguments = []
        project.queue.submit([long_job])
    interruptible = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "stderr": subprocess.PIPE}
    with running(command, *arguments, **interruptible) as process:
        until(project.queue.jobs, "the job is queued")
        frozen_in_mid_job(project, 1).send_signal(number)
        process.resume()
        assert b"Traceback" not in process.communicate()[1]
    assert project.queue.job(1)["state"] == state
    if state == "cancelled":
        project.queue.retry([1])
    assert_one_whole_result(project, 1)


def test_with_no_broker_celery_is_not_imported():
    code = f"import sys, osnowa; osnowa.Project().adjust({str(SMALL)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True).stdout
    assert "scipy" in loaded.split() and not {"celery", "kombu", "redis"} & set(loaded.split())
