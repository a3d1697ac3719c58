"""What a user may ask of a job."""

import math
from dataclasses import dataclass

from osnowa.core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """Higher priorities run first. The limits are in seconds and bytes; `attempts` bounds runs that are lost."""

    priority: int = 0
    time_limit: float | None = None
    memory_limit: float | None = None
    attempts: int = 3

    def __post_init__(self) -> None:
        if any(limit is not None and not 0 < limit < math.inf for limit in (self.time_limit, self.memory_limit)):
            raise InputError("a time or memory limit must be a positive number")
        if not 1 <= self.attempts <= 1000 or abs(self.priority) > 10**9:
            raise InputError("attempts must lie from 1 to 1000, and the priority within ±1e9")
