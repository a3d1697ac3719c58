"""Finding results by their references: NAME for the latest, NAME@N for the N-th."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from osnowa.core.errors import InputError
from osnowa.models.tables.networks import networks, revisions
from osnowa.models.tables.results import result_parents, results


class ResultHead(NamedTuple):
    """What is needed of a result to build on it."""

    id: int
    network_id: int
    name: str
    number: int
    revision_id: int
    job_id: int
    options: dict[str, Any]
    recipe: dict[str, Any]
    axes: str
    crs: str | None
    sigma0_ratio: float | None
    passed: bool | None

    @property
    def ref(self) -> str:
        return f"{self.name}@{self.number}"


_HEADS = select(*(networks.c.name if name == "name" else results.c[name] for name in ResultHead._fields)).select_from(
    results.join(networks)
)


def split_reference(reference: str) -> tuple[str, int | None]:
    name, at, number = reference.partition("@")
    if at and not (number.isdecimal() and len(number) < 10):
        raise InputError(f"'{reference}' is no reference to a result; write NAME or NAME@N, as in city@2")
    return name, int(number) if at else None


def latest_result(connection: Connection, name: str) -> ResultHead | None:
    row = connection.execute(_HEADS.where(networks.c.name == name).order_by(results.c.number.desc()).limit(1)).first()
    return ResultHead(*row) if row else None


def find_result(connection: Connection, reference: str) -> ResultHead:
    name, number = split_reference(reference)
    if latest := latest_result(connection, name):
        if number in (None, latest.number):
            return latest
        if row := connection.execute(_HEADS.where(networks.c.name == name, results.c.number == number)).first():
            return ResultHead(*row)
        raise InputError(f"there is no result {reference}; the latest is {latest.ref}")
    if connection.scalar(select(networks.c.id).where(networks.c.name == name)):
        raise InputError(f"the network {name} has no result yet; adjust it first")
    raise InputError(f"there is no network named {name}, so no result of it; 'osnowa networks' lists those stored")


def get_result(connection: Connection, result_id: int) -> ResultHead:
    return ResultHead(*connection.execute(_HEADS.where(results.c.id == result_id)).one())


def result_of_job(connection: Connection, job_id: int) -> ResultHead | None:
    row = connection.execute(_HEADS.where(results.c.job_id == job_id)).first()
    return ResultHead(*row) if row else None


def all_results(connection: Connection) -> list[ResultHead]:
    return [ResultHead(*row) for row in connection.execute(_HEADS.order_by(results.c.id))]


def parents_of(connection: Connection, result_id: int) -> list[tuple[ResultHead, str]]:
    """Each parent, with its relation."""
    query = _HEADS.add_columns(result_parents.c.relation).join(
        result_parents, result_parents.c.parent_id == results.c.id
    )
    rows = connection.execute(query.where(result_parents.c.result_id == result_id).order_by(results.c.id))
    return [(ResultHead(*row[:-1]), row[-1]) for row in rows]


def surveys_of(connection: Connection, revision_ids: Iterable[int]) -> dict[str, str]:
    """For these revisions: each network's name, and the checksum of its observations."""
    query = select(networks.c.name, revisions.c.observations_checksum).select_from(revisions.join(networks))
    rows = connection.execute(query.where(revisions.c.id.in_(list(revision_ids))))
    return {row.name: row.observations_checksum for row in rows}


def list_results(connection: Connection, name: str | None = None) -> list[dict[str, Any]]:
    shown = ("method", "degrees_of_freedom", "sigma0_ratio", "passed", "created_at")
    query = select(
        networks.c.name, results.c.number, revisions.c.number, results.c.job_id, *(results.c[key] for key in shown)
    )
    query = query.select_from(results.join(networks).join(revisions, revisions.c.id == results.c.revision_id))
    rows = connection.execute((query if name is None else query.where(networks.c.name == name)).order_by(results.c.id))
    return [
        {"result": f"{network}@{number}", "network": network, "revision": revision, "job": job}
        | dict(zip(shown, rest, strict=True))
        for network, number, revision, job, *rest in rows
    ]
