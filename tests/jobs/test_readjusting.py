"""A readjustment as jobs, and as its users meet it."""

from pathlib import Path

import pytest

import osnowa
from osnowa import JobError
from osnowa.core.progress import Watcher
from osnowa.jobs.workers.execution import run_next
from osnowa.surveys.readjusting import steps
from tests.support.agency import LEVELLING, PLANE, Agency, refused
from tests.support.dense import Dense
from tests.support.readjusting import establish_town_and_districts, interim_rows, queue_with_tree

RESULTS = {"town": "town@2", "district0": "district0@2", "district1": "district1@2"}


@pytest.fixture
def agency(project):
    return Agency(project, LEVELLING)


class Interrupting(Watcher):
    """Presses Ctrl-C on being told this."""

    def __init__(self, text):
        self.text = text

    def stage(self, text):
        if text == self.text:
            raise KeyboardInterrupt


def test_the_command_publishes_and_is_shown_later(project, cli):
    agency = Agency(project, PLANE)
    surveys = establish_town_and_districts(agency)
    whole = Dense(*surveys)
    before = agency.in_force()
    done = cli("readjust", "--publish", "--reason", "decennial", "--json").json

    assert done["results"] == RESULTS
    assert done["degrees_of_freedom"] == whole.degrees_of_freedom
    assert sum(survey["squares"] for survey in done["surveys"]) == pytest.approx(whole.squares, rel=1e-4)
    agency.assert_in_force("T3 T5 A0 B1", *surveys)
    assert project.register().publications()[-1]["reason"] == "decennial"
    largest = done["shifts"][0]
    assert largest["dx"] == pytest.approx(agency.in_force()[largest["id"]]["x"] - before[largest["id"]]["x"], abs=1e-9)
    assert interim_rows(project) == 0

    assert cli("show", done["result"], "--json").json == done
    assert "PASSED" in cli("show", done["result"]).out
    cli("report", done["result"], "-o", "report.html")
    assert "<svg" in Path("report.html").read_text()
    assert project.verify_all()["faults"] == []
    assert project.readjust()["reductions_reused"] == len(surveys)


def test_a_failed_test_publishes_nothing_and_the_worst_survey_is_first(agency, project):
    establish_town_and_districts(agency)
    noisy = agency.adjust(agency.survey("noisy", "N1 N2 T3 T4", noise=5), "town")
    agency.register.publish(noisy.ref, accept_failed_test=True)
    before = agency.in_force()
    with refused("(?s)--accept-failed-test.*Nothing is published"):
        project.readjust(publish=True)

    assert agency.in_force() == before
    (job,) = project.queue.jobs(kind="readjust")
    surveys = project.analysis(job["result"])["surveys"]
    assert surveys[0]["network"] == "noisy"
    assert [survey["misfits"] for survey in surveys] == [True, False, False, False]
    assert len(project.readjust(publish=True, accept_failed_test=True)["published"]) == 4


def test_a_register_that_changed_meanwhile_is_left_as_it_is(agency, project):
    establish_town_and_districts(agency)
    job = queue_with_tree(project)
    agency.establish(agency.survey("late", "L1 T3 T4"), "town")
    before = agency.in_force()
    project.queue.wait([job])
    assert project.analysis(f"job:{job}")["refusals"]
    assert agency.in_force() == before


def test_ctrl_c_cancels_it_and_a_retry_goes_on_from_there_even_in_a_copy(agency, project):
    surveys = establish_town_and_districts(agency)
    project.queue._watcher = Interrupting("round 1: finishing the surveys, 1 of 3 done, now district0")
    with pytest.raises(KeyboardInterrupt):
        project.readjust(publish=True)
    project.queue._watcher = Watcher()
    (job,) = project.queue.jobs(kind="readjust", state="cancelled")
    assert project.queue.wait() == []

    project.copy_database("sqlite:///copy.db")
    with osnowa.Project("sqlite:///copy.db") as copy:
        assert len(copy.queue.retry([job["id"]])) == 3
        copy.queue.wait()
        assert copy.analysis(f"job:{job['id']}")["results"] == RESULTS
        Agency(copy, LEVELLING).assert_in_force("T3 A0 B1", *surveys)


def test_prune_takes_the_arrays_of_a_dead_run_and_of_no_other(agency, project):
    establish_town_and_districts(agency)
    job = queue_with_tree(project)
    run_next(project._database)
    assert project.prune()["interim_bytes"] == 0

    project.queue.cancel([job])
    assert project.prune(dry_run=True)["interim_bytes"] == project.prune()["interim_bytes"] > 0
    assert interim_rows(project) == 0
    project.queue.retry([job])
    assert "pruned; start it anew" in project.queue.wait([job])[0]["error"]


def test_a_later_round_through_the_tree_repeats_only_what_changed(agency, project, monkeypatch):
    surveys = establish_town_and_districts(agency, districts=4)
    verdicts = iter([False])
    monkeypatch.setattr(steps, "still_holds", lambda *_: next(verdicts, True))
    job = queue_with_tree(project)
    project.queue.wait([job])

    assert project.analysis(f"job:{job}")["rounds"] == 2
    kinds = [each["kind"] for each in project.queue.jobs()]
    assert kinds.count("readjust-reduce") == len(surveys) + 1
    assert 0 < kinds.count("readjust-up") < kinds.count("readjust-down")
    agency.assert_in_force("T3 T8 A0 B3", *surveys)


def test_rounds_that_never_settle_end_with_an_error(agency, project, monkeypatch):
    establish_town_and_districts(agency, districts=1)
    monkeypatch.setattr(steps, "still_holds", lambda *_: False)
    monkeypatch.setattr(steps, "MOST_ROUNDS", 2)
    with pytest.raises(JobError, match=r"in 2 rounds.*town, district0"):
        project.readjust()


def test_bad_requests_queue_nothing(agency, project, cli):
    cli("readjust", status=2)
    agency.import_marks("T1 T2")
    assert "no result is in force" in cli("readjust", status=2).err
    assert "--publish" in cli("readjust", "--reason", "why", status=2).err
    assert project.queue.jobs() == []
