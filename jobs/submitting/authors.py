"""What a user of the server may queue: only so many jobs, and only for networks of their own.

Each check works in its caller's transaction, whose locks keep two requests at once from both passing it.
"""

from dataclasses import dataclass, replace

from sqlalchemy import Connection, func, select

from osnowa.core.errors import ForbiddenError, TooManyJobsError
from osnowa.core.users import User, UserRole
from osnowa.jobs.queue.conditions import IS_PENDING
from osnowa.jobs.queue.options import JobOptions
from osnowa.models import access, networks
from osnowa.models.storage.database import lock
from osnowa.models.tables.jobs import jobs


@dataclass(frozen=True)
class Submitter:
    user: User
    most_waiting: int  # jobs, queued or running
    time_limit: float | None = None  # seconds for each; the user may ask for less
    memory_limit: float | None = None  # bytes, likewise

    def limited(self, asked: JobOptions) -> JobOptions:
        """Raises ForbiddenError if it would take other users' turns."""
        usual = JobOptions()
        asks_for_more = asked.priority > usual.priority or asked.attempts > usual.attempts
        if asks_for_more and not self.user.is_at_least(UserRole.PUBLISHER):
            raise ForbiddenError("only a publisher may raise a job's priority or its attempts; leave them out")
        return replace(
            asked,
            time_limit=_least(asked.time_limit, self.time_limit),
            memory_limit=_least(asked.memory_limit, self.memory_limit),
        )

    def take_turn(self, connection: Connection) -> None:
        """Let no other request of this user's add a job before this transaction ends."""
        lock(connection, f"the jobs of {self.user.name}")

    def require_room(self, connection: Connection, count: int) -> None:
        """For so many more jobs."""
        pending = select(func.count()).where(IS_PENDING, jobs.c.author == self.user.name)
        wanted = connection.execute(pending).scalar_one() + count
        if wanted > self.most_waiting:
            raise TooManyJobsError(
                f"that would make {wanted} jobs of {self.user.name} wait, and the limit is {self.most_waiting}; "
                "try again when some have ended, or cancel some"
            )

    def require_right_to(self, connection: Connection, network: str) -> bool:
        """Returns whether the name is still free."""
        if networks.find_revision(connection, network) is None:
            return True
        author = access.author_of(connection, network)
        if not self.user.may_change(author):
            whose = f"is {author}'s" if author else "is kept by the agency"
            raise ForbiddenError(f"the network {network} {whose}, so you cannot revise it; choose another name")
        return False


def _least(*limits: float | None) -> float | None:
    return min((limit for limit in limits if limit is not None), default=None)
