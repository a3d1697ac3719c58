"""Celery on Redis, as a way to wake workers.

A message carries a job's id and may be lost or repeated. The worker that gets it runs the best ready job,
whichever that is, so priorities and dependencies live in SQL alone.
"""

import ssl
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import redis
from celery import Celery
from kombu.connection import Connection
from kombu.exceptions import KombuError
from redis.exceptions import NoPermissionError, OutOfMemoryError, ReadOnlyError

from osnowa.jobs.queue.broker_urls import checked_broker_url
from osnowa.jobs.queue.settings import describe_error

QUEUE = "osnowa"
TASK = "osnowa.run"

# Seconds. Without a timeout, publishing to a frozen Redis blocks for good; and giving up early loses nothing.
TIMEOUT = 2
# Seconds. A worker's own connection must outwait its blocking read of the queue, and is costly to set up again.
WORKER_TIMEOUT = 10

# Messages that may wait, so that Redis does not fill up while no worker runs. More are sent when these are taken.
MOST_MESSAGES = 1000

_DOWN = (KombuError, redis.RedisError, OSError)
_CUT_OFF = (ssl.SSLEOFError, ssl.SSLZeroReturnError, ssl.SSLSyscallError)  # as by a server that restarts


class BrokerFault(NamedTuple):
    text: str  # the cause, and the remedy if there is one
    is_lasting: bool  # waiting will not mend it


class _App(Celery):  # type: ignore[misc]
    """It reaches only its own broker. Celery would prefer the CELERY_BROKER_URL of another program, unverified."""

    def __init__(self, url: str) -> None:
        super().__init__("osnowa", broker=url, backend="disabled", set_as_current=False)
        self._own_url = url

    def connection_for_read(self, url: str | None = None, **options: Any) -> Connection:
        return super().connection_for_read(self._own_url, **options)

    def connection_for_write(self, url: str | None = None, **options: Any) -> Connection:
        return super().connection_for_write(self._own_url, **options)


def make_app(url: str) -> Celery:
    """Raises InputError for a malformed URL."""
    app = _App(checked_broker_url(url))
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
        self.last_fault: BrokerFault | None = None
        """Why the latest call that failed did so."""

    def announce(self, job_ids: Sequence[int]) -> bool:
        """False if the broker is down. The jobs are safe: workers announce ready jobs again by themselves."""
        if not job_ids:
            return True
        try:
            with self._connect() as connection:
                room = max(MOST_MESSAGES - connection.default_channel.client.llen(QUEUE), 0)
                producer = connection.Producer()
                for job_id in job_ids[:room]:
                    self._app.send_task(TASK, args=[job_id], producer=producer, retry=False, ignore_result=True)
        except _DOWN as error:
            self.last_fault = _fault_of(error)
            return False
        return True

    def backlog(self) -> int | None:
        """The number of waiting messages, or None if the broker is down or would take no more."""
        try:
            with self._connect() as connection:
                client = connection.default_channel.client
                # No message is empty, so this inserts nothing. But a replica or a full Redis refuses it as any write.
                client.linsert(QUEUE, "BEFORE", "", "")
                return client.llen(QUEUE)
        except _DOWN as error:
            self.last_fault = _fault_of(error)
            return None

    def fault(self) -> BrokerFault | None:
        """Why the broker cannot be used just now, or None if it can."""
        return self.last_fault if self.backlog() is None else None

    def _connect(self) -> Connection:
        impatient = {"socket_timeout": TIMEOUT, "socket_connect_timeout": TIMEOUT, "max_retries": 0}
        return self._app.connection_for_write(transport_options=impatient)


def _fault_of(error: BaseException) -> BrokerFault:
    """Kombu and the Redis client each wrap the error of the layer below."""
    for cause in _with_causes(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            remedy = "use a host name that it holds, and name it or its authority with ?ssl_ca_certs=FILE"
            return _lasting(f"the broker's certificate is not trusted ({cause.verify_message.rstrip('.')})", remedy)
        if isinstance(cause, ssl.SSLError) and not isinstance(cause, _CUT_OFF):
            return _lasting(f"TLS to the broker fails ({describe_error(cause)})", "check the port and the certificates")
        if isinstance(cause, redis.AuthenticationError):
            return _lasting("the broker refuses the password", "correct it")
        if isinstance(cause, NoPermissionError):
            return _lasting(f"the broker refuses a command ({describe_error(cause)})", "name a user who has the right")
        if isinstance(cause, redis.ResponseError) and "DB index" in str(cause):  # Redis gives this no code of its own
            return _lasting("the broker has no database of that number", "choose a lower one")
        if isinstance(cause, ReadOnlyError):  # as during a failover
            return BrokerFault("the broker is a read-only replica; OSNOWA_BROKER_URL must lead to its primary", False)
        if isinstance(cause, OutOfMemoryError):
            return BrokerFault("the broker is out of memory; raise its maxmemory, or free some", False)
    return BrokerFault(f"the broker is down ({describe_error(error)})", is_lasting=False)


def _lasting(cause: str, remedy: str) -> BrokerFault:
    return BrokerFault(f"{cause}; {remedy} in OSNOWA_BROKER_URL", is_lasting=True)


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
