"""Who uses the server, and what each may do."""

from enum import StrEnum
from typing import NamedTuple


class UserRole(StrEnum):
    """Each may do all that those before it may. The values are stored."""

    READER = "reader"
    """Reads everything."""
    SURVEYOR = "surveyor"
    """Also hands in surveys, and revises, cancels and retries their own."""
    PUBLISHER = "publisher"
    """Does all."""


class User(NamedTuple):
    name: str  # recorded as the author of jobs, networks and publications
    role: UserRole

    def is_at_least(self, role: UserRole) -> bool:
        ranks = list(UserRole)
        return ranks.index(self.role) >= ranks.index(role)

    def may_change(self, author: str | None) -> bool:
        """What has no author came from the command line, and only a publisher answers for it."""
        return self.role is UserRole.PUBLISHER or (self.role is UserRole.SURVEYOR and author == self.name)


PUBLIC = "(public)"
"""The author of the jobs that visitors with no token cause. No token can have this name."""
