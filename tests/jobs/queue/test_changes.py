"""Each change of a job's state, with no computing."""

import pytest

from osnowa.core.errors import InputError
from osnowa.jobs.queue import changes
from tests.support.queues import ENDED, HOUR

CHANGES_BY_AN_ATTEMPT = {
    "renew": lambda connection, job, attempt: changes.renew(connection, job, attempt, 2 * HOUR, "late"),
    "succeed": changes.succeed,
    "fail": lambda connection, job, attempt: changes.fail(connection, job, attempt, "late"),
    "requeue": lambda connection, job, attempt: changes.requeue(connection, job, attempt, "late", counted=True),
}
each_change_by_an_attempt = pytest.mark.parametrize("change", CHANGES_BY_AN_ATTEMPT.values(), ids=CHANGES_BY_AN_ATTEMPT)


@each_change_by_an_attempt
def test_a_lost_attempt_cannot_change_the_job_that_its_successor_runs(queue, change):
    job = queue.start()
    queue.do(changes.requeue, job, 1, "silent", counted=True)
    assert queue.claim().attempts == 2
    before = queue.row(job)

    assert not queue.do(change, job, 1)
    assert queue.row(job) == before
    assert queue.outcomes(job) == ["lost", None]
    assert queue.do(change, job, 2)


def test_a_lease_that_was_renewed_since_it_was_seen_to_end_is_not_taken(queue):
    job = queue.start(lease=ENDED)
    seen_to_end_at = queue.now()
    queue.do(changes.renew, job, 1, HOUR)

    assert not queue.do(changes.requeue, job, 1, "silent", counted=True, if_expired_at=seen_to_end_at)
    assert queue.states() == ["running"]
    assert queue.outcomes(job) == [None]


def test_jobs_are_claimed_by_priority_and_then_by_age(queue):
    low, first, second = (queue.add(priority=priority) for priority in (0, 5, 5))
    assert [queue.claim().id for _ in range(3)] == [first, second, low]
    assert queue.claim() is None


def test_a_job_is_not_claimed_until_its_parent_has_succeeded(queue):
    parent = queue.start()
    child = queue.add(depends_on=parent)
    assert queue.claim() is None
    assert queue.do(changes.succeed, parent, 1)
    assert queue.claim().id == child


def test_a_job_is_given_up_at_its_limit_of_lost_attempts(queue):
    job = queue.start(attempts=2)
    queue.do(changes.requeue, job, 1, "died", counted=True)
    queue.claim()
    queue.do(changes.requeue, job, 2, "died again", counted=True)
    assert queue.states() == ["failed"]
    assert queue.row(job).error == "gave up after 2 attempts; the last: died again"


def test_failure_passes_down_a_chain_and_a_retry_revives_it(queue):
    parent = queue.start()
    child = queue.add(depends_on=parent)
    grandchild = queue.add(depends_on=child)
    queue.do(changes.fail, parent, 1, "no datum")
    assert queue.states() == ["failed"] * 3
    assert queue.row(child).error == f"it depends on job {parent}, which failed: no datum"

    with pytest.raises(InputError, match="retry that one"):
        queue.do(changes.retry, child)
    assert queue.do(changes.retry, parent) == [parent, child, grandchild]
    assert queue.states() == ["queued"] * 3


def test_a_retry_leaves_a_dependant_that_was_cancelled_by_itself(queue):
    parent = queue.add()
    child = queue.add(depends_on=parent)
    queue.do(changes.cancel, parent)
    queue.do(changes.retry, parent)  # so the child has once failed with its parent

    queue.do(changes.cancel, child)
    queue.do(changes.cancel, parent)
    assert queue.do(changes.retry, parent) == [parent]
    assert queue.states() == ["queued", "cancelled"]


def test_a_job_that_has_succeeded_can_be_neither_cancelled_nor_retried(queue):
    job = queue.start()
    queue.do(changes.succeed, job, 1)
    with pytest.raises(InputError, match="already succeeded"):
        queue.do(changes.cancel, job)
    with pytest.raises(InputError, match="only a failed or cancelled job"):
        queue.do(changes.retry, job)


def test_a_heartbeat_moves_the_lease_and_keeps_the_stage_unless_it_names_one(queue):
    job = queue.start(lease=ENDED)
    queue.do(changes.renew, job, 1, HOUR, "solving")
    queue.do(changes.renew, job, 1, HOUR)
    assert queue.row(job).stage == "solving"
    assert queue.row(job).lease_ends_at > queue.now()


def test_an_attempt_records_how_it_ended(queue):
    good, bad = (queue.start() for _ in range(2))
    queue.do(changes.succeed, good, 1)
    queue.do(changes.fail, bad, 1, "internal error", "the traceback")
    assert queue.outcomes(good) == ["succeeded"]
    assert [(each.outcome, each.error) for each in queue.attempts(bad)] == [("failed", "the traceback")]
    assert queue.row(bad).error == "internal error"


@pytest.mark.parametrize("name", ["fail", "requeue"])
def test_an_attempt_at_a_cancelled_job_ends_as_abandoned(queue, name):
    job = queue.start()
    queue.do(changes.cancel, job)
    assert not queue.do(CHANGES_BY_AN_ATTEMPT[name], job, 1)
    assert queue.states() == ["cancelled"]
    assert queue.outcomes(job) == ["abandoned"]


def test_an_attempt_does_not_close_an_earlier_one_that_still_runs(queue):
    job = queue.start()
    queue.do(changes.cancel, job)
    queue.do(changes.retry, job)
    queue.claim()
    queue.do(changes.succeed, job, 2)
    assert queue.outcomes(job) == [None, "succeeded"]


def lose_until_given_up(queue):
    while job := queue.claim():
        queue.do(changes.requeue, job.id, job.attempts, "died", counted=True)


def test_an_interruption_does_not_count_towards_the_limit(queue):
    job = queue.start(attempts=2)
    queue.do(changes.requeue, job, 1, "Ctrl-C", counted=False)
    lose_until_given_up(queue)
    assert queue.outcomes(job) == ["interrupted", "lost", "lost"]


def test_a_retry_allows_three_more_attempts(queue):
    job = queue.start()
    queue.do(changes.fail, job, 1, "no datum")
    queue.do(changes.retry, job)
    lose_until_given_up(queue)
    assert queue.outcomes(job) == ["failed", "lost", "lost", "lost"]


def test_each_retry_allows_as_many_attempts_as_were_submitted(queue):
    job = queue.start(attempts=1)
    queue.do(changes.requeue, job, 1, "Ctrl-C", counted=False)
    for _ in range(2):
        lose_until_given_up(queue)
        queue.do(changes.retry, job)
    lose_until_given_up(queue)
    assert queue.outcomes(job) == ["interrupted", "lost", "lost", "lost"]


def test_the_dependant_of_a_cancelled_job_says_so(queue):
    parent = queue.add()
    child = queue.add(depends_on=parent)
    queue.do(changes.cancel, parent)
    assert queue.row(child).error == f"it depends on job {parent}, which was cancelled"


def bystanders(queue):
    """Jobs of each sort that a statement with a wrong condition might catch."""
    cancelled = queue.add()
    orphan = queue.add(depends_on=cancelled)
    queue.do(changes.cancel, cancelled)
    return [cancelled, orphan, queue.add(), queue.start(attempts=1)]


@each_change_by_an_attempt
def test_an_attempt_changes_no_job_but_its_own_and_its_dependants(queue, change):
    others = bystanders(queue)
    job = queue.start(attempts=1)
    queue.add(depends_on=job)
    others += bystanders(queue)
    before = queue.snapshot(others)
    assert queue.do(change, job, 1)
    assert queue.snapshot(others) == before


def test_cancelling_and_retrying_change_no_job_but_the_one_and_its_dependants(queue):
    others = bystanders(queue)
    job = queue.add()
    child = queue.add(depends_on=job)
    others += bystanders(queue)
    before = queue.snapshot(others)
    queue.do(changes.cancel, job)
    assert queue.snapshot(others) == before
    assert queue.do(changes.retry, job) == [job, child]
    assert queue.snapshot(others) == before
