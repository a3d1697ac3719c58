"""Which attempts a sweep takes back, and which it leaves."""

import pytest

from osnowa.jobs.queue import changes, sweeping
from osnowa.jobs.queue.processes import Liveness, showing, this_process
from osnowa.jobs.queue.sweeping import sweep
from tests.support.queues import ENDED, HOUR, TOKEN


def dead_process():
    """It had this process's id, long before."""
    return this_process()._replace(process_started=-HOUR)


@pytest.fixture
def at_work():
    """This process is running the attempts that the bare queue starts."""
    with showing(TOKEN):
        yield


def test_a_silent_attempt_is_taken_back_only_when_its_lease_has_ended(queue):
    ended = queue.start(lease=ENDED)
    queue.start(lease=HOUR)
    sweep(queue.database)
    assert queue.states() == ["queued", "running"]
    assert [(each.outcome, each.error) for each in queue.attempts(ended)] == [("lost", "far:1 gave no sign of life")]


def test_a_heartbeat_that_comes_in_the_middle_of_a_sweep_saves_its_attempt(queue, monkeypatch):
    job = queue.start(lease=ENDED)

    def observe_as_the_heartbeat_comes(process, token):
        assert queue.do(changes.renew, job, 1, HOUR)
        return Liveness.UNKNOWN

    monkeypatch.setattr(sweeping, "observe", observe_as_the_heartbeat_comes)
    sweep(queue.database)
    assert queue.states() == ["running"]
    assert queue.outcomes(job) == [None]


def test_the_job_of_a_dead_process_is_taken_back_before_its_lease_ends(queue):
    job = queue.start(lease=HOUR, by=dead_process())
    sweep(queue.database)
    assert queue.states() == ["queued"]
    assert queue.outcomes(job) == ["lost"]


def test_a_working_process_keeps_its_job_and_gets_a_new_lease(queue, at_work):
    job = queue.start(lease=ENDED, by=this_process())
    before = queue.now()
    sweep(queue.database)
    assert queue.states() == ["running"]
    assert queue.row(job).lease_ends_at > before


@pytest.mark.parametrize(("part_left", "is_renewed"), [(0.4, True), (0.6, False)])
def test_a_lease_is_renewed_for_its_process_once_half_of_it_has_passed(
    queue, at_work, monkeypatch, part_left, is_renewed
):
    monkeypatch.setenv("OSNOWA_LEASE_SECONDS", str(HOUR))
    job = queue.start(lease=part_left * HOUR, by=this_process())
    before = queue.row(job).lease_ends_at
    sweep(queue.database)
    assert (queue.row(job).lease_ends_at > before) == is_renewed


def test_a_sweep_that_is_not_to_renew_leaves_a_working_process_alone(queue, at_work):
    job = queue.start(lease=ENDED, by=this_process())
    before = queue.snapshot([job])
    sweep(queue.database, renew=False)
    assert queue.snapshot([job]) == before


def test_the_lease_decides_for_a_living_process_that_is_at_other_work(queue):
    """As in a database that was restored from a dump, beside workers that have lived on."""
    for lease in (ENDED, HOUR):
        queue.start(lease=lease, by=this_process())
    with showing(f"not {TOKEN}"):
        assert sweep(queue.database) == {(1, 1)}
    assert queue.states() == ["queued", "running"]


def test_a_hidden_process_keeps_its_job_for_as_long_as_its_lease(queue, at_work, hidden_process):
    for lease in (HOUR, ENDED):
        queue.start(lease=lease, by=hidden_process)
    sweep(queue.database)
    assert queue.states() == ["running", "queued"]


def test_only_the_latest_attempt_is_wanted_and_holds_the_lease(queue):
    job = queue.start()
    queue.do(changes.cancel, job)
    sweep(queue.database)  # an open attempt, at a job with no lease
    queue.do(changes.retry, job)
    queue.claim(lease=ENDED)
    now = queue.now()
    found = {each.number: (each.wanted, each.lease_ends_before(now)) for each in queue.do(sweeping.open_attempts)}
    assert found == {1: (False, False), 2: (True, True)}


def test_a_job_that_was_queued_behind_one_that_had_just_failed_is_failed_too(queue):
    parent = queue.start()
    queue.do(changes.fail, parent, 1, "no datum")
    queue.add(depends_on=parent)
    sweep(queue.database)
    assert queue.states() == ["failed", "failed"]
