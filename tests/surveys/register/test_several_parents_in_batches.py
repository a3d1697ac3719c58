"""A job waits for all of its parents."""

from pathlib import Path

import pytest

from tests.support.agency import (
    assert_exact,
    refused,
)

BATCH = """
[[network]]
source = "road"
connect_to = ["east", "west"]
[[network]]
source = "east"
connect_to = "town"
[[network]]
source = "west"
connect_to = ["town"]
[[network]]
source = "town"
"""


def submitted(agency):
    """The surveys, and each one's job."""
    surveys = [
        agency.town(),
        agency.survey("east", "E1 T3 T4"),
        agency.survey("west", "W1 T5 T6"),
        agency.survey("road", "R1 E1 W1"),
    ]
    agency.store(*surveys)
    Path("batch.toml").write_text(BATCH)
    assert agency.project.queue.submit(["batch.toml"])["errors"] == []
    return surveys, {job["network"]: job["id"] for job in agency.project.queue.jobs()}


def states(agency):
    return {job["network"]: job["state"] for job in agency.project.queue.jobs()}


def test_waiting_for_the_child_alone_runs_both_parents_first(agency):
    surveys, jobs = submitted(agency)
    agency.project.queue.wait([jobs["road"]])
    assert_exact(agency.project.result("road"), "R1 E1 W1", *surveys)


@pytest.mark.parametrize("parent", ["east", "west"])
def test_the_child_fails_with_either_parent_and_is_retried_with_it(agency, parent):
    queue = agency.project.queue
    surveys, jobs = submitted(agency)
    queue.cancel([jobs[parent]])
    queue.wait()
    assert states(agency)["road"] == "failed"
    with refused(str(jobs[parent])):
        queue.retry([jobs["road"]])
    assert queue.retry([jobs[parent]]) == [jobs[parent], jobs["road"]]
    queue.wait()
    assert_exact(agency.project.result("road"), "R1", *surveys)


@pytest.mark.parametrize("order", [("east", "west"), ("west", "east")], ids="-".join)
def test_a_child_of_two_failed_parents_comes_back_with_the_second(agency_on_postgresql, order):
    agency = agency_on_postgresql
    queue = agency.project.queue
    surveys, jobs = submitted(agency)
    queue.cancel([jobs["east"], jobs["west"]])
    queue.retry([jobs[order[0]]])
    queue.wait(timeout=20)
    assert states(agency)["road"] == "failed"
    queue.retry([jobs[order[1]]])
    queue.wait(timeout=20)
    assert_exact(agency.project.result("road"), "R1", *surveys)


def test_a_child_of_a_refused_parent_is_not_submitted(agency):
    agency.store(agency.town(), agency.survey("east", "E1 T3 T4"), agency.survey("road", "R1 E1 W1"))
    Path("batch.toml").write_text(BATCH)
    errors = agency.project.queue.submit(["batch.toml"])["errors"]
    assert "its parent west was refused" in errors[-1]
    assert list(states(agency)) == ["town", "east"]
