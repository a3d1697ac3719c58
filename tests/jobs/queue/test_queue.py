"""The life cycle of jobs, with no broker."""

import shutil
import signal
import subprocess
import sys

import pytest

from osnowa import AdjustOptions, InputError, JobOptions
from osnowa.jobs.queue import changes as queue
from osnowa.jobs.queue.processes import Identity
from osnowa.jobs.workers.execution import run_next
from tests.support.places import EXAMPLES
from tests.support.servers import until
from tests.support.simulation import random_survey
from tests.support.workers import assert_one_whole_result, frozen_in_mid_job, running

SMALL, HIGHER, LOWER = (EXAMPLES / f"{name}.gkf" for name in ("trilateration", "levelling-higher", "levelling-lower"))


def test_one_bad_file_is_reported_and_the_rest_go_on(database_url, cli, tmp_path):
    shutil.copytree(EXAMPLES / "trilateration", tmp_path / "folder/tables")
    shutil.copy(HIGHER, tmp_path / "folder")
    (tmp_path / "folder/broken.gkf").write_text("<gama-local><network>")
    cli("import", SMALL)
    submitted = cli("submit", "folder", "trilateration", "missing.gkf", "--json", status=2)
    assert submitted.json["jobs"] == [1, 2, 3]
    assert "broken.gkf, line 1" in submitted.err and "missing.gkf: no such file" in submitted.err
    assert [job["state"] for job in cli("jobs", "--json").json] == ["queued"] * 3
    assert "3 succeeded" in cli("wait").out
    assert [job["result"] for job in cli("jobs", "--network", "tables", "--json").json] == ["tables@1"]
    assert cli("jobs", "--state", "failed", "--json").json == []
    assert "succeeded" in cli("jobs", 2).out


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
    jobs, options = each_project.queue, AdjustOptions(connect_to="first")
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


def test_a_batch_file_describes_a_hierarchy(database_url, cli, tmp_path):
    (tmp_path / "batch.toml").write_text(f"""
        [defaults]
        priority = 2
        [[network]]
        source = '{LOWER}'
        name = "city"
        connect_to = "state"
        feed_back = true
        [[network]]
        source = '{HIGHER}'
        name = "state"
    """)
    cli("submit", "batch.toml")
    ended = cli("wait", "--json").json
    assert [(job["result"], job["priority"]) for job in ended] == [("state@1", 2), ("city@1", 2), ("state@2", 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[network]\n", "not valid TOML"),
        ("[[network]]\nsource = 'a'\nmetod = 'fixed'", "network 1: unknown key metod"),
        ("[[network]]\nsource = 'a'\npriority = 'high'", "priority must be a whole number"),
        ("[[network]]\nsource = 'a'\nconnect_to = 'b'\n[[network]]\nsource = 'b'\nconnect_to = 'a'", "in a circle"),
        ("network = 1", "holds an optional"),
    ],
)
def test_a_faulty_batch_file_queues_nothing(cli, tmp_path, text, message):
    (tmp_path / "batch.toml").write_text(text)
    assert message in cli("submit", "batch.toml", status=2).err
    assert cli("jobs", "--json").json == []


@pytest.mark.parametrize("limit", [("--time-limit", 0.001), ("--memory-limit-mb", 1)])
def test_limits_fail_a_job_at_once(cli, limit):
    assert limit[0] in cli("adjust", SMALL, *limit, status=1).err
    assert [(job["state"], job["attempts"]) for job in cli("jobs", "--json").json] == [("failed", 1)]


def test_a_job_of_a_silent_machine_comes_back_when_its_lease_ends(each_project):
    each_project.queue.submit([SMALL, HIGHER])
    database, elsewhere = each_project._database, Identity("far:1", "far", 1, 0.0)
    with database.writing() as connection:
        for lease in (0.0001, 3600):
            queue.claim(connection, elsewhere, "token", lease)
    assert each_project.queue.wait([1])[0]["attempts"] == 2
    assert each_project.queue.job(2)["state"] == "running"
    with database.writing() as connection:
        assert not queue.succeed(connection, 1, 1)


def test_a_job_cancelled_at_the_last_moment_stores_nothing(each_project):
    each_project.queue.submit([SMALL])
    run_next(
        each_project._database, report=lambda stage: stage.startswith("storing") and each_project.queue.cancel([1])
    )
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
    project.import_network(long_job) if command == "adjust" else project.queue.submit([long_job])
    interruptible = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), "stderr": subprocess.PIPE}
    with running(command, *["mesh"] * (command == "adjust"), **interruptible) as process:
        until(project.queue.jobs, "the job is queued")
        frozen_in_mid_job(project, 1).send_signal(number)
        process.resume()
        assert b"Traceback" not in process.communicate()[1]
    assert project.queue.job(1)["state"] == state
    assert_one_whole_result(project, *(project.queue.retry([1]) if state == "cancelled" else [1]))


def test_with_no_broker_celery_is_not_imported():
    code = f"import sys, osnowa; osnowa.Project().adjust({str(SMALL)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True, check=True).stdout
    assert "scipy" in loaded.split() and not {"celery", "kombu", "redis"} & set(loaded.split())
