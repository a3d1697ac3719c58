"""Having uploads read in another process, one at a time.

A refusal must name the faults, so the reading cannot wait for a job. But it must not hold up other requests, and a
file that makes a library hang, crash or fill the memory must not take the server with it.
"""

import contextlib
import json
import subprocess
import sys
import threading
from concurrent.futures import Future
from dataclasses import asdict
from typing import Any, NamedTuple

import psutil
from markupsafe import Markup

from osnowa.api.serving.handing_in import HandIn
from osnowa.core.errors import ForbiddenError, InputError, OsnowaError, TooLargeError, TooManyJobsError
from osnowa.core.findings import Finding
from osnowa.formats.documents.server import HandedInDocument
from osnowa.jobs.workers.lifetimes import in_background
from osnowa.web import reader_process

# Checking an upload of the default limit takes some 20 s and 0.8 GiB.
LONGEST_READING = 300  # seconds of the processor's time, so that waiting for the database does not count
MOST_MEMORY = 4 * 2**30  # bytes
KEPT_MEMORY = 2**29  # bytes; a process that has grown beyond this is ended after its task, to give the memory back
LOOK_INTERVAL = 0.1  # seconds

_REFUSALS = {kind.__name__: kind for kind in (ForbiddenError, TooLargeError, TooManyJobsError)}


class DatabaseAwayError(Exception):
    """The reading process could not use the database."""


class Inspected(NamedTuple):
    readings: Markup
    warnings: list[str]
    faults: list[Finding]


class Intake:
    """The process is started when it is first needed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()

    def hand_in(self, database_url: str, request: HandIn) -> HandedInDocument:
        return self._ask(database_url, request, store=True)

    def inspect(self, database_url: str, request: HandIn) -> Inspected:
        shown = self._ask(database_url, request, store=False)
        return Inspected(Markup(shown["readings"]), shown["warnings"], list(map(Finding.of_entry, shown["faults"])))

    def close(self) -> None:
        """It is started again when it is next needed."""
        process, self._process = self._process, None
        if process:
            process.kill()
            with contextlib.suppress(OSError), process:
                pass

    def _ask(self, database_url: str, request: HandIn, *, store: bool) -> Any:
        task = asdict(request) | {"folder": str(request.folder), "database": database_url, "store": store}
        with self._lock:
            answer = json.loads(self._exchange(json.dumps(task)))
        if "trouble" in answer:
            raise DatabaseAwayError(answer["trouble"])
        if "refusal" in answer:
            raise _REFUSALS.get(answer["refusal"], InputError)(*map(Finding.of_entry, answer["findings"]))
        return answer["document"]

    def _exchange(self, line: str) -> str:
        process = self._running()
        assert process.stdin and process.stdout
        watched = psutil.Process(process.pid)
        try:
            print(line, file=process.stdin, flush=True)
            answer = _awaited(in_background(process.stdout.readline), watched)
            if not answer:
                raise OsnowaError("reading the files failed by a fault of Osnowa's; tell the server's operator")
        except BaseException:
            self.close()
            raise
        if watched.memory_info().rss > KEPT_MEMORY:
            self.close()
        return answer

    def _running(self) -> "subprocess.Popen[str]":
        if self._process is None or self._process.poll() is not None:
            self.close()
            command = [sys.executable, "-P", "-m", reader_process.__name__]
            # In a session of its own, Ctrl-C does not reach it. It ends when the server closes its stdin.
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
            )
        return self._process


def _awaited(answer: Future[str], process: psutil.Process) -> str:
    """Empty if the process has died."""
    used_before = process.cpu_times().user
    while True:
        with contextlib.suppress(TimeoutError):
            return answer.result(LOOK_INTERVAL)
        if process.memory_info().rss > MOST_MEMORY or process.cpu_times().user - used_before > LONGEST_READING:
            raise TooLargeError("reading the files takes more time or memory than this server allows; split the survey")
