"""What a user may ask of a job."""

import math
from dataclasses import dataclass

from osnowa.core.errors import InputError
from osnowa.core.options import WrittenIn, option

MEBIBYTE = 2**20

# Both are stored as 32-bit integers, and retrying adds to the attempts.
MOST_ATTEMPTS = 1000
HIGHEST_PRIORITY = 10**9

LARGEST_ID = 2**31 - 1  # of a job or batch: a 32-bit integer too, and PostgreSQL refuses to look for a larger


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """Higher priorities run first. The limits are in seconds and bytes; `attempts` bounds runs that are lost.

    Raises InputError for a value that is out of range.
    """

    priority: int = option(0, "Higher runs first.")
    time_limit: float | None = option(None, "Seconds that a job may run.")
    memory_limit: float | None = option(None, "Memory that a job's process may hold.", unit=WrittenIn("mb", MEBIBYTE))
    attempts: int = option(3, "How often a job is run if its worker is lost.")

    def __post_init__(self) -> None:
        for limit in (self.time_limit, self.memory_limit):
            if limit is not None and not 0 < limit < math.inf:
                raise InputError("a time or memory limit must be a positive number")
        if not 1 <= self.attempts <= MOST_ATTEMPTS or abs(self.priority) > HIGHEST_PRIORITY:
            raise InputError("attempts must lie from 1 to 1000, and the priority within ±1e9")
