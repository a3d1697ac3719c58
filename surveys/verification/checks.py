"""One step of a verification. Whatever the rows hold, a step ends in a verdict."""

from collections.abc import Callable, Iterable

from sqlalchemy import exc

from osnowa.core.errors import OsnowaError
from osnowa.formats.documents.stored import Check
from osnowa.models.storage.failures import NotAllowedError

DAMAGE = (
    *(OsnowaError, exc.NoResultFound, exc.MultipleResultsFound, exc.DataError),
    *(ArithmeticError, AssertionError, AttributeError, LookupError, RuntimeError, StopIteration, TypeError, ValueError),
)
"""What code that trusts its rows raises on lost or changed ones. An outage, or a lack of memory, is no verdict."""


def check(name: str, passed: bool, detail: str = "") -> Check:
    return {"check": name, "passed": bool(passed), "detail": detail}


def without_faults(name: str, faults: Iterable[str]) -> Check:
    found = list(faults)
    return check(name, not found, "; ".join(found))


def all_passed(checks: Iterable[Check]) -> bool:
    return all(each["passed"] for each in checks)


def guarded(name: str, steps: Callable[[], Iterable[Check]]) -> list[Check]:
    """The checks that `steps` gives. If damage stops it, the last is a failed one of this `name`."""
    checks = []
    try:
        for each in steps():
            checks.append(each)
    except NotAllowedError:
        raise  # what this user may not read is not damaged
    except DAMAGE as error:
        checks.append(check(name, False, describe_damage(error)))
    return checks


def describe_damage(error: Exception) -> str:
    if isinstance(error, OsnowaError):
        return str(error)
    first_line = str(error).partition("\n")[0]
    return f"rows that it needs are lost or changed ({type(error).__name__}: {first_line})"
