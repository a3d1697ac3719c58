"""A job that is done in parts."""

import pytest

from osnowa import InputError
from osnowa.jobs.queue import changes, listing
from osnowa.jobs.queue.parts import Parts


def add_parts(queue, whole, phase, count, added_by=None):
    with queue.database.writing() as connection:
        parts = Parts(connection, whole, added_by)
        return [parts.add("nothing", phase, {}) for _ in range(count)]


def finish_next(queue):
    job = queue.claim()
    assert queue.do(changes.succeed, job.id, job.attempts)
    return job.id


def test_the_whole_runs_after_the_parts_that_its_parts_add(queue):
    whole = queue.add(priority=7, attempts=5)
    (first,) = add_parts(queue, whole, "planning", 1)
    assert queue.claim().id == first
    more = add_parts(queue, whole, "working", 2, added_by=first)
    queue.do(changes.succeed, first, 1)

    assert queue.do(listing.ready_jobs, 10, after=first) == more
    assert (queue.row(more[0]).priority, queue.row(more[0]).most_attempts) == (7, 5)
    assert finish_next(queue) == more[0]
    assert [job["stage"] for job in queue.do(listing.jobs_by_id, [whole])] == ["working, 1 of 2 done"]
    assert [finish_next(queue), finish_next(queue)] == [more[1], whole]
    assert [job["result"] for job in queue.do(listing.list_jobs)] == [f"job:{whole}", None, None, None]


def test_any_of_its_jobs_cancels_and_revives_all_that_is_unfinished(queue):
    whole = queue.add()
    done, running, waiting = add_parts(queue, whole, "working", 3)
    queue.add()
    finish_next(queue)
    queue.claim()
    for named in (whole, waiting):
        queue.do(changes.cancel, named)
        assert queue.states() == ["cancelled", "succeeded", "cancelled", "cancelled", "queued"]
        assert not queue.do(changes.succeed, running, 1)
        assert queue.do(changes.retry, named) == [whole, running, waiting]
    with pytest.raises(InputError, match="already succeeded"):
        queue.do(changes.cancel, done)


def test_a_failed_part_fails_the_whole_and_stops_the_rest(queue):
    whole = queue.add()
    failing, waiting = add_parts(queue, whole, "working", 2)
    queue.claim()
    queue.do(changes.fail, failing, 1, "no solution")

    assert queue.states() == ["failed", "failed", "cancelled"]
    assert "no solution" in queue.row(whole).error
    assert queue.do(changes.retry, whole) == [whole, failing, waiting]
