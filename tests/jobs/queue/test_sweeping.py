"""Which attempts a sweep takes back, and which it leaves."""

from osnowa.jobs.queue import changes, sweeping
from osnowa.jobs.queue.processes import Liveness, this_process
from osnowa.jobs.queue.sweeping import sweep
from tests.support.queues import ENDED, HOUR


def dead_process():
    """It had this process's id, long before."""
    return this_process()._replace(process_started=-HOUR)


def test_a_silent_attempt_is_taken_back_only_when_its_lease_has_ended(queue):
    ended = queue.start(lease=ENDED)
    queue.start(lease=HOUR)
    sweep(queue.database)
    assert queue.states() == ["queued", "running"]
    assert [(each.outcome, each.error) for each in queue.attempts(ended)] == [("lost", "far:1 gave no sign of life")]


def test_a_heartbeat_that_comes_in_the_middle_of_a_sweep_saves_its_attempt(queue, monkeypatch):
    job = queue.start(lease=ENDED)

    def observe_as_the_heartbeat_comes(process):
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


def test_a_working_process_keeps_its_job_and_gets_a_new_lease(queue):
    job = queue.start(lease=ENDED, by=this_process())
    before = queue.now()
    sweep(queue.database)
    assert queue.states() == ["running"]
    assert queue.row(job).lease_ends_at > before
