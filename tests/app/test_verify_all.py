import pytest

import osnowa
from osnowa.api import queue
from osnowa.jobs.queue import verifications
from osnowa.models.storage.database import Database
from tests.support.archives import damaged_copy
from tests.support.places import EXAMPLES
from tests.support.workers import running

RESULTS = ["east@1", "state@1", "town@1", "site@1", "state@2", "bridge@1"]


@pytest.fixture
def use(archive_file, tmp_path, monkeypatch):
    """Makes the archive, with this damage, the environment's database."""
    return lambda *damage: monkeypatch.setenv(
        "OSNOWA_DATABASE_URL", damaged_copy(archive_file, tmp_path / "copy.db", *damage)
    )


def test_every_result_is_verified_by_a_job_that_disturbs_nothing(use, cli):
    use()
    cli("submit", EXAMPLES / "levelling-higher.gkf")
    before = cli("jobs", "--json").json
    outcome = cli("verify", "--all", "--json").json
    assert [each["result"] for each in outcome["results"]] == RESULTS
    assert outcome["results"][3] == cli("verify", "site", "--json").json
    assert [job["state"] for job in cli("jobs", "--kind", "verify", "--json").json] == ["succeeded"] * 6
    assert cli("jobs", "--json").json == before


def test_a_damaged_result_is_named_with_those_that_stand_on_it(use, cli):
    use("DELETE FROM result_points WHERE result_id = 3 AND position = 0")
    lines = cli("verify", "--all", status=1).out.splitlines()
    assert [line.partition(":")[0] for line in lines if "DOES NOT VERIFY" in line] == ["town@1", "site@1", "state@2"]
    assert lines[-1] == "Verified: 3 of 6 results."


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "failed", "fault"),
    [
        (["results WHERE id = 6", "surveys WHERE result_id = 6", "bases WHERE result_id = 6"], [], "these jobs"),
        (["networks WHERE name = 'bridge'"], ["(lost network 5)@1"], "rows of networks"),
        (["jobs WHERE id >= 6"], ["bridge@1"], "rows of jobs"),
    ],
)
def test_what_is_lost_altogether_is_missed(use, cli, damage, failed, fault):
    use(*(f"DELETE FROM {rows}" for rows in damage))
    outcome = cli("verify", "--all", "--json", status=1).json
    assert outcome["failed"] == failed
    assert fault in outcome["faults"][0]


def test_a_read_only_user_verifies_without_jobs(postgres, monkeypatch, cli):
    url = postgres.new_database()
    with osnowa.Project(url) as project:
        project.adjust(EXAMPLES / "trilateration.gkf")
    monkeypatch.setenv("OSNOWA_DATABASE_URL", f"{url}?options=-cdefault_transaction_read_only%3Don")
    outcome = cli("verify", "--all")
    assert outcome.out == "Verified: 1 of 1 results.\n"
    assert "No job can be queued" in outcome.err


def test_a_bare_wait_leaves_out_the_jobs_of_a_verification_that_was_killed(use, cli):
    use()
    database = Database()
    with database.writing() as connection:
        verifications.enqueue(connection, [1, 2])
    database.close()
    assert cli("wait", "--json").json == []
    with osnowa.Project(broker="redis://127.0.0.1:1/0") as project:  # waiting does not connect to it
        assert project.queue.wait(timeout=0) == []


def test_an_interrupt_cancels_the_jobs(use, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    use()
    monkeypatch.setattr(queue, "wait_for", interrupt)
    with osnowa.Project() as project:
        with pytest.raises(KeyboardInterrupt):
            project.verify_all()
        assert {job["state"] for job in project.queue.jobs(kind="verify")} == {"cancelled"}


@pytest.mark.parametrize("arguments", [(), ("site", "--all")])
def test_either_a_result_or_all_is_asked_for(cli, arguments):
    assert "--all" in cli("verify", *arguments, status=2).err


@pytest.mark.slow
def test_workers_verify_and_a_later_wait_reports_the_batch_before(use, broker, monkeypatch, cli):
    use("DELETE FROM result_sides WHERE result_id = 6")
    monkeypatch.setenv("OSNOWA_BROKER_URL", broker.url)
    with running("worker", "--concurrency", 2):
        batch = cli("submit", EXAMPLES / "levelling-higher.gkf", "--json").json
        assert cli("verify", "--all", "--json", status=1).json["failed"] == ["bridge@1"]
        assert [job["id"] for job in cli("wait", "--json").json] == batch["jobs"]
