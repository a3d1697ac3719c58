"""What a reference means, fixed when a job is submitted and read when it runs.

In a job's arguments, `parents` lists {"result": id}, {"job": id} for a result still to come, or {"register": name}.
`seen` is the newest entry of each register. A job of the first release has a `parent`, a `register` or its
`depends_on` instead; the first two keys are still written, for programs that read them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection
from typing_extensions import TypedDict

from osnowa.jobs.queue import listing
from osnowa.jobs.queue.changes import Job
from osnowa.models import references
from osnowa.models.archive import registers
from osnowa.models.holdings import IMPORTED, Seen
from osnowa.surveys.planning.requests import Parents


class Pin(TypedDict, total=False):
    """It has one of these keys."""

    result: int
    job: int
    register: str


def pin(connection: Connection, reference: str) -> Pin:
    """A bare name means the result of that network's pending job, if it has one."""
    if reference.startswith(IMPORTED):
        name = reference.removeprefix(IMPORTED) or registers.DEFAULT_REGISTER
        return {"register": registers.require_register(connection, name).name}
    if "@" not in reference and (awaited := listing.awaited_job(connection, reference)):
        return {"job": awaited}
    return {"result": references.find_result(connection, reference).id}


def as_arguments(pins: Sequence[Pin], seen: Seen) -> dict[str, Any]:
    arguments: dict[str, Any] = {"parents": list(pins), "seen": dict(seen)}
    for each in pins[:1]:
        if "result" in each:
            arguments["parent"] = each["result"]
        if "register" in each:
            arguments["register"] = [each["register"], seen[each["register"]]]
    return arguments


def awaited(pins: Sequence[Pin]) -> list[int]:
    return [each["job"] for each in pins if "job" in each]


def parents_in(connection: Connection, pins: Sequence[Pin]) -> Parents:
    """Their jobs must have succeeded."""
    results = []
    for each in pins:
        if "result" in each:
            results.append(each["result"])
        elif "job" in each:
            head = references.result_of_job(connection, each["job"])
            assert head is not None, "a job runs only after those that it depends on"
            results.append(head.id)
    named = [each["register"] for each in pins if "register" in each]
    return Parents(list(dict.fromkeys(results)), list(dict.fromkeys(named)))


def pinned(connection: Connection, job: Job) -> tuple[Parents, Seen]:
    arguments = job.arguments
    if "parents" in arguments:
        return parents_in(connection, arguments["parents"]), arguments["seen"]
    seen = registers.last_publications(connection)
    if "register" in arguments:
        name, publication = arguments["register"]
        seen[name] = publication
    return parents_in(connection, _first_release_pins(arguments, job.depends_on)), seen


def _first_release_pins(arguments: Mapping[str, Any], depends_on: int | None) -> list[Pin]:
    if "register" in arguments:
        return [{"register": arguments["register"][0]}]
    if "parent" in arguments:
        return [{"result": arguments["parent"]}]
    return [] if depends_on is None else [{"job": depends_on}]
