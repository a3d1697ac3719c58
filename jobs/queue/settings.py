"""Settings from the environment, and the wording of errors that come from the servers."""

import os

from osnowa.core.errors import InputError
from osnowa.core.passwords import redact

# Seconds. A job on a lost machine stands still for one lease, and a healthy one must be heard within each.
DEFAULT_LEASE = 30.0
SHORTEST_LEASE = 1
LONGEST_LEASE = 24 * 60 * 60


def broker_url() -> str | None:
    return os.environ.get("OSNOWA_BROKER_URL") or None


def lease_seconds() -> float:
    """How long a job may go without a sign of life before it is given to another worker."""
    refusal = f"OSNOWA_LEASE_SECONDS must be a number from {SHORTEST_LEASE} to {LONGEST_LEASE}"
    try:
        seconds = float(os.environ.get("OSNOWA_LEASE_SECONDS") or DEFAULT_LEASE)
    except ValueError:
        raise InputError(refusal) from None
    if not SHORTEST_LEASE <= seconds <= LONGEST_LEASE:
        raise InputError(refusal)
    return seconds


def describe_error(error: BaseException) -> str:
    """One line, without SQL, its parameters or a password."""
    cause = getattr(error, "orig", None) or error  # SQLAlchemy's wrapper adds the statement to the driver's error
    lines = redact(str(cause)).splitlines()
    first_line = lines[0] if lines else ""
    return f"{type(cause).__name__}: {first_line}".rstrip(": ")
