"""A supervisor's rounds with a real broker, beside a Celery that only says how it stands."""

from dataclasses import replace

import pytest

from osnowa.core.errors import OsnowaError
from osnowa.jobs.queue import presence
from osnowa.jobs.queue.broker import MOST_MESSAGES, QUEUE, Broker
from osnowa.jobs.workers import rounds as rounds_module
from osnowa.jobs.workers.celery_process import CeleryState
from osnowa.jobs.workers.rounds import DEAF, STARTING, Rounds
from osnowa.jobs.workers.supervisor import Supervisor
from tests.support.queues import BareQueue
from tests.support.servers import free_port

IDLE = CeleryState(has_started=True, is_consuming=True, idle_children=1, busy_children=0, messages_taken=0, attempts={})


class Supervised:
    def __init__(self, project, url):
        self.queue = BareQueue(project._database)
        self.rounds = Rounds(project._database, Broker(url), self, 1)
        self.says = IDLE

    def state(self):
        return self.says

    def cut_short(self):
        return set()

    def settled(self, attempts):
        pass

    def trouble_after(self, rounds):
        for _ in range(rounds):
            self.rounds.make_one(None)
        (trouble,) = self.queue.do(presence.troubles_of_live_workers)
        return trouble


@pytest.fixture
def worker(project, broker, monkeypatch):
    monkeypatch.setattr(rounds_module, "DEAF_AFTER", 2)
    return Supervised(project, broker.url)


def test_only_a_celery_that_has_started_can_be_deaf(worker):
    worker.queue.add()
    worker.says = replace(IDLE, has_started=False, is_consuming=False, idle_children=0)
    assert worker.trouble_after(5) == STARTING and not worker.rounds.celery_is_deaf
    worker.says = IDLE
    assert worker.trouble_after(1) is None
    assert worker.trouble_after(3) == DEAF and worker.rounds.celery_is_deaf


def test_a_celery_with_no_free_child_is_not_deaf(worker):
    worker.queue.add()
    worker.says = replace(IDLE, idle_children=0, busy_children=1)
    assert worker.trouble_after(5) is None


def test_a_job_is_announced_once_and_again_when_its_message_is_evicted(worker, broker):
    worker.queue.add()
    for _ in range(2):
        worker.trouble_after(2)
        assert broker.client().llen(QUEUE) == 1
        broker.client().flushdb()


def test_a_full_broker_and_a_replica_are_named_with_no_job_waiting(worker, broker):
    client = broker.client()
    client.config_set("maxmemory", 1)
    assert "memory" in worker.trouble_after(1)
    client.config_set("maxmemory", 0)
    assert worker.trouble_after(1) is None
    client.replicaof("127.0.0.1", free_port())
    assert "replica" in worker.trouble_after(4) and not worker.rounds.celery_is_deaf


def test_a_wrong_password_is_named(project, broker):
    worker = Supervised(project, broker.url.replace(broker.password, "mistyped"))
    assert "password" in worker.trouble_after(1) and not worker.rounds.broker_works


def test_a_worker_that_is_refused_from_the_start_ends(project, broker):
    supervisor = Supervisor(project._database, broker.url.replace(broker.password, "mistyped"), 1, until_idle=True)
    with pytest.raises(OsnowaError, match="refuses the password"):
        supervisor.run()


def test_messages_that_nobody_takes_do_not_pile_up(broker):
    broker.client().lpush(QUEUE, *range(MOST_MESSAGES - 2))
    assert Broker(broker.url).announce([1, 2, 3, 4])
    assert broker.client().llen(QUEUE) == MOST_MESSAGES
