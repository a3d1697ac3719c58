"""A worker's line for each job."""

import json
import logging
import re

import pytest

from tests.support.places import EXAMPLES
from tests.support.queues import ENDED, BareQueue

STAMP = r"\d{4}-\d\d-\d\d [\d:,]+ \[\d+\] "


@pytest.fixture
def work(cli, monkeypatch):
    """Runs a worker until it is idle, and returns its log without the times."""
    monkeypatch.setattr(logging.root, "handlers", [])

    def run():
        lines = cli("worker", "--until-idle").err.splitlines()
        assert all(re.match(STAMP, line) for line in lines), lines
        return [re.sub(r"seconds=\d+\.\d\d", "seconds=S", re.sub(STAMP, "", line, count=1)) for line in lines]

    yield run
    logging.getLogger("osnowa").setLevel(logging.NOTSET)
    logging.captureWarnings(False)


def test_each_job_has_one_line_with_its_result_or_its_cause(project, work):
    project.queue.submit([EXAMPLES / "trilateration.gkf", EXAMPLES / "levelling-lower.gkf"])
    assert work() == [
        'job 1 succeeded: kind=adjust network="trilateration" attempt=1 seconds=S result="trilateration@1"',
        'job 2 failed: kind=adjust network="levelling-lower" attempt=1 seconds=S state=failed '
        f"cause={json.dumps(project.queue.job(2)['error'], ensure_ascii=False)}",
    ]


def test_a_lost_attempt_has_its_line(project, work):
    BareQueue(project._database).start(lease=ENDED, attempts=1)
    assert work() == [
        'job 1 lost: kind=nothing network="" attempt=1 seconds=S state=failed '
        'cause="gave up after 1 attempts; the last: far:1 gave no sign of life"'
    ]


def test_a_name_can_forge_neither_a_line_nor_a_field(project, work):
    name = 'Łódź" result="x\r\njob 7 succeeded\u2028\x85\x1b[2K\u202e'
    project.queue.submit([EXAMPLES / "trilateration.gkf"])
    with project._database.writing() as connection:
        connection.exec_driver_sql(
            "INSERT INTO networks (name, created_at) SELECT ?, created_at FROM networks", (name,)
        )
        connection.exec_driver_sql("UPDATE jobs SET network_id = 2, kind = 'unknown'")
    (line,) = work()
    assert line.isprintable() and "Łódź" in line
    assert json.JSONDecoder().raw_decode(line.split("network=", 1)[1])[0] == name
