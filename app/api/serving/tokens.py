"""The tokens with which people and programs sign in."""

from osnowa.api.project import Project
from osnowa.core.users import User, UserRole
from osnowa.formats.documents.server import TokenEntry
from osnowa.models import access
from osnowa.models.access import digest_of

__all__ = ["add_token", "digest_of", "has_token", "holder_of", "list_tokens", "revoke_token"]


def add_token(project: Project, name: str, role: UserRole) -> str:
    """Returns the secret, which cannot be had again."""
    with project._database.writing() as connection:
        return access.add_token(connection, User(name, role))


def revoke_token(project: Project, name: str) -> None:
    with project._database.writing() as connection:
        access.revoke_token(connection, name)


def list_tokens(project: Project) -> list[TokenEntry]:
    with project._database.reading() as connection:
        stored = access.list_tokens(connection)
    return [
        {
            "name": token.name,
            "role": UserRole(token.role),
            "created_at": token.created_at.isoformat(),
            "revoked_at": token.revoked_at.isoformat() if token.revoked_at else None,
        }
        for token in stored
    ]


def has_token(project: Project) -> bool:
    with project._database.reading() as connection:
        return access.has_live_token(connection)


def holder_of(project: Project, digest: str) -> User | None:
    """The database is asked each time, so that a token ends at once when it is revoked."""
    with project._database.reading() as connection:
        return access.holder_of(connection, digest)
