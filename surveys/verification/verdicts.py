"""The verdict on a result: its own checks, and whether the results that it stands on are intact.

The two are kept apart so that a verification of all results reads a higher order once, and not once for each child.
"""

from collections.abc import Iterator, Mapping

from typing_extensions import TypedDict

from osnowa.core.errors import InputError, name_some
from osnowa.core.progress import Progress
from osnowa.formats.documents.stored import Check, VerifyDocument
from osnowa.models import references
from osnowa.models.integrity import result_references
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database
from osnowa.models.storage.failures import NotAllowedError
from osnowa.surveys.stored_results import StoredResult
from osnowa.surveys.verification.checks import DAMAGE, all_passed, check, describe_damage, guarded
from osnowa.surveys.verification.recomputed import recomputed_checks
from osnowa.surveys.verification.records import checksum_checks, foundations, input_checks, record_checks

OWN_RECORD = "its own record"


class Examination(TypedDict):
    """What a result's own rows show. A job stores this as JSON."""

    checks: list[Check]
    is_intact: bool  # as far as lower orders depend on it
    stands_on: list[int]  # the ids of other results


def verify(database: Database, reference: str, progress: Progress) -> VerifyDocument:
    """Raises InputError if there is no such result."""
    try:
        with database.reading() as connection:
            head = references.find_result(connection, reference)
    except (InputError, NotAllowedError):
        raise
    except DAMAGE as error:
        return verdict(reference, unexamined(OWN_RECORD, describe_damage(error)), {})

    examination = examine(database, head.id, progress)
    damaged = [each for each in examination["stands_on"] if not _is_intact(database, each)]
    with database.reading() as connection:
        names = result_references(connection) if damaged else {}
    return verdict(head.ref, examination, {each: name_of(each, names) for each in damaged})


def examine(database: Database, result_id: int, progress: Progress) -> Examination:
    try:
        head = _head(database, result_id)
        result = StoredResult(database, head)
    except DAMAGE as error:
        return unexamined(OWN_RECORD, describe_damage(error))

    with database.reading() as connection:
        checks = checksum_checks(connection, head)
    is_intact = all_passed(checks)
    stands_on: list[int] = []

    def of_its_surveys() -> Iterator[Check]:
        stands_on.extend(foundations(result.catalog, head))
        for revision_id in result.adjusted_revisions:
            if revision_id != head.revision_id:
                with database.reading() as connection:
                    found = input_checks(connection, revision_id)
                yield from found

    checks += guarded("the record of its surveys", of_its_surveys)
    checks += record_checks(result.catalog, head)
    checks += guarded("computing it again", lambda: recomputed_checks(result, progress))
    return {"checks": checks, "is_intact": is_intact, "stands_on": stands_on}


def unexamined(name: str, cause: str) -> Examination:
    """For a result that could not be looked at."""
    return {"checks": [check(name, False, cause)], "is_intact": False, "stands_on": []}


def verdict(reference: str, examination: Examination, damaged: Mapping[int, str]) -> VerifyDocument:
    """`damaged` names, by their ids, the results that are lost or not intact."""
    checks = list(examination["checks"])
    if examination["stands_on"]:
        names = [damaged[each] for each in examination["stands_on"] if each in damaged]
        detail = f"damaged or not checked: {name_some(names)}" if names else ""
        checks.append(check("the results that it stands on", not names, detail))
    return {"result": reference, "passed": all_passed(checks), "checks": checks}


def name_of(result_id: int, names: Mapping[int, str]) -> str:
    return names.get(result_id, f"the lost result with id {result_id}")


def _head(database: Database, result_id: int) -> ResultHead:
    with database.reading() as connection:
        return references.get_result(connection, result_id)


def _is_intact(database: Database, result_id: int) -> bool:
    try:
        head = _head(database, result_id)
    except DAMAGE:
        return False
    with database.reading() as connection:
        return all_passed(checksum_checks(connection, head))
