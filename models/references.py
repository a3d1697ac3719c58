"""Finding results by their references: NAME for the latest, NAME@N for the N-th, NAME@current for that in force."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, exists, func, select

from osnowa.core.errors import InputError, NotFoundError
from osnowa.core.provenance import Relation
from osnowa.geodesy.network.earth import ModelName
from osnowa.models.tables.archive import publications
from osnowa.models.tables.networks import networks, revisions
from osnowa.models.tables.results import result_parents, results

CURRENT = "@current"
MOST_DIGITS = 9  # a number with more would overflow the database's integers


class ResultHead(NamedTuple):
    """What is needed of a result to list it, or to build on it."""

    id: int
    network_id: int
    name: str
    number: int
    revision_id: int
    job_id: int
    created_at: datetime
    program_version: str
    method: str | None
    options: dict[str, Any]  # JSON, whose keys depend on its version
    options_version: int
    recipe: dict[str, Any]  # likewise
    recipe_version: int
    axes: str
    crs: str | None
    degrees_of_freedom: int
    sigma0_ratio: float | None
    passed: bool | None
    model: ModelName
    reference_frame: str | None
    epoch: float | None

    @property
    def ref(self) -> str:
        return f"{self.name}@{self.number}"


_HEAD_COLUMNS = [networks.c.name if name == "name" else results.c[name] for name in ResultHead._fields]
_HEADS = select(*_HEAD_COLUMNS).join_from(results, networks)


def split_reference(reference: str) -> tuple[str, int | None]:
    """The network's name, and the result's number if the reference has one."""
    name, at, number = reference.removesuffix(CURRENT).partition("@")
    if not at:
        return name, None
    if not number.isdecimal() or len(number) > MOST_DIGITS:
        raise InputError(f"'{reference}' is no reference to a result; write NAME, NAME@N as in city@2, or NAME@current")
    return name, int(number)


def latest_result(connection: Connection, name: str) -> ResultHead | None:
    return _first(connection, _HEADS.where(networks.c.name == name).order_by(results.c.number.desc()).limit(1))


def find_result(connection: Connection, reference: str) -> ResultHead:
    """Raises InputError, with what there is instead, if there is no such result."""
    name, number = split_reference(reference)
    latest = latest_result(connection, name)
    if latest is None:
        raise _no_result(connection, name)
    if reference == name + CURRENT:
        return _in_force(connection, latest)
    if number is None:
        return latest
    numbered = _first(connection, _HEADS.where(networks.c.name == name, results.c.number == number))
    if numbered is None:
        raise NotFoundError(f"there is no result {reference}; the latest is {latest.ref}")
    return numbered


def get_result(connection: Connection, result_id: int) -> ResultHead:
    return ResultHead(*connection.execute(_HEADS.where(results.c.id == result_id)).one())


def result_of_job(connection: Connection, job_id: int) -> ResultHead | None:
    return _first(connection, _HEADS.where(results.c.job_id == job_id))


def all_results(connection: Connection, name: str | None = None) -> list[ResultHead]:
    """Oldest first: those of one network, or of all."""
    query = _HEADS if name is None else _HEADS.where(networks.c.name == name)
    return [ResultHead(*row) for row in connection.execute(query.order_by(results.c.id))]


def latest_references(connection: Connection) -> list[str]:
    """NAME@N of each network's latest result."""
    query = select(networks.c.name, func.max(results.c.number)).join_from(results, networks).group_by(networks.c.name)
    return [f"{name}@{number}" for name, number in connection.execute(query)]


def parents_of(connection: Connection, result_id: int) -> list[tuple[ResultHead, Relation]]:
    """Each parent, oldest first, with its relation."""
    query = _HEADS.add_columns(result_parents.c.relation)
    query = query.join(result_parents, result_parents.c.parent_id == results.c.id)
    query = query.where(result_parents.c.result_id == result_id).order_by(results.c.id)
    return [(ResultHead(*head), Relation(relation)) for *head, relation in connection.execute(query)]


def connected_parents(connection: Connection, result_id: int) -> list[ResultHead]:
    """The results from which this one takes tie points."""
    return [head for head, relation in parents_of(connection, result_id) if relation is Relation.CONNECTED_TO]


def revision_numbers(connection: Connection) -> dict[int, int]:
    """Each revision's number within its network, by its id."""
    return {row.id: row.number for row in connection.execute(select(revisions.c.id, revisions.c.number))}


def surveys_of(connection: Connection, revision_ids: Iterable[int]) -> dict[str, str]:
    """For these revisions: each network's name, and the checksum of its observations."""
    query = select(networks.c.name, revisions.c.observations_checksum).join_from(revisions, networks)
    rows = connection.execute(query.where(revisions.c.id.in_(list(revision_ids))))
    return {row.name: row.observations_checksum for row in rows}


def _in_force(connection: Connection, latest: ResultHead) -> ResultHead:
    """The network's result that was published last, in any register, and not withdrawn."""
    withdrawals = publications.alias("withdrawals")
    is_withdrawn = exists().where(withdrawals.c.withdraws_id == publications.c.id)
    published = _HEADS.join(publications, publications.c.result_id == results.c.id)
    query = published.where(networks.c.id == latest.network_id, ~is_withdrawn).order_by(publications.c.id.desc())
    if head := _first(connection, query.limit(1)):
        return head
    raise NotFoundError(f"no result of {latest.name} is in force; publish one, or name one, as in {latest.ref}")


def _first(connection: Connection, query: Select[Any]) -> ResultHead | None:
    row = connection.execute(query).first()
    return ResultHead(*row) if row else None


def _no_result(connection: Connection, name: str) -> InputError:
    if connection.scalar(select(networks.c.id).where(networks.c.name == name)):
        return NotFoundError(f"the network {name} has no result yet; adjust it first")
    return NotFoundError(f"there is no network named {name}, so no result of it; 'osnowa networks' lists those stored")
