"""Celery on Redis, as a way to wake workers.

A message carries a job's id and may be lost or repeated. The worker that gets it runs the best ready job,
whichever that is, so priorities and dependencies live in SQL alone.
"""

from collections.abc import Sequence

import redis
from celery import Celery
from kombu.connection import Connection
from kombu.exceptions import KombuError

QUEUE = "osnowa"
TASK = "osnowa.run"

# Seconds. Without a timeout, publishing to a frozen Redis blocks for good; and giving up early loses nothing.
TIMEOUT = 2
# Seconds. A worker's own connection must outwait its blocking read of the queue, and is costly to set up again.
WORKER_TIMEOUT = 10

# Messages that a worker sends at once. More jobs are announced when these have been taken.
MOST_MESSAGES = 1000

_DOWN = (KombuError, redis.RedisError, OSError)


def make_app(url: str) -> Celery:
    app = Celery("osnowa", broker=url, set_as_current=False)
    app.conf.update(
        task_default_queue=QUEUE,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        task_acks_late=False,  # leases, not redelivery, bring lost jobs back, and count their attempts
        task_publish_retry=False,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_lost_wait=1,
        broker_connection_timeout=TIMEOUT,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_timeout": WORKER_TIMEOUT,
            "socket_connect_timeout": TIMEOUT,
            "socket_keepalive": True,
        },
    )
    return app


class Broker:
    """The sending side. It connects for each call, and never waits long for a broker that is down."""

    def __init__(self, url: str) -> None:
        self._app = make_app(url)

    def announce(self, job_ids: Sequence[int]) -> bool:
        """False if the broker is down. The jobs are safe: workers announce ready jobs again by themselves."""
        if not job_ids:
            return True
        try:
            with self._connect() as connection:
                producer = connection.Producer()
                for job_id in job_ids:
                    self._app.send_task(TASK, args=[job_id], producer=producer, retry=False, ignore_result=True)
        except _DOWN:
            return False
        return True

    def backlog(self) -> int | None:
        """The number of waiting messages, or None if the broker is down."""
        try:
            with self._connect() as connection:
                return connection.default_channel.client.llen(QUEUE)
        except _DOWN:
            return None

    def _connect(self) -> Connection:
        impatient = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT, "max_retries": 0}
        return self._app.connection_for_write(transport_options=impatient)
