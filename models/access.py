"""The server's tokens, and the authors of networks.

A token is 256 random bits, so a plain hash protects it: there is nothing to guess, and no need for a slow one.
"""

import hashlib
import secrets
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, insert, select, update

from osnowa.core.errors import InputError, NotFoundError
from osnowa.core.users import PUBLIC, User, UserRole
from osnowa.models.networks import LONGEST_NAME
from osnowa.models.storage.database import clock, lock
from osnowa.models.tables.access import network_authors, tokens
from osnowa.models.tables.networks import networks

_PREFIX = "osn_"  # lets a scanner of leaked secrets recognise a token, and keeps one from starting with a hyphen
_RANDOM_BYTES = 32

_IS_LIVE = tokens.c.revoked_at.is_(None)
_HOLDER = select(tokens.c.name, tokens.c.role).where(tokens.c.digest == bindparam("digest"), _IS_LIVE)
_AUTHORS = select(networks.c.name, network_authors.c.author).join_from(network_authors, networks)


class Token(NamedTuple):
    name: str
    role: str
    created_at: datetime
    revoked_at: datetime | None


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="surrogatepass")).hexdigest()


def add_token(connection: Connection, user: User) -> str:
    """Returns the secret. A name whose token was revoked may get a new one, and keeps its networks and jobs."""
    _check_name(user.name)
    lock(connection, "the tokens")
    if connection.scalar(select(tokens.c.id).where(tokens.c.name == user.name, _IS_LIVE)):
        raise InputError(f"{user.name} has a token already; revoke that first, or choose another name")
    secret = _PREFIX + secrets.token_urlsafe(_RANDOM_BYTES)
    row = {"name": user.name, "role": user.role, "digest": digest_of(secret), "created_at": clock(connection)}
    connection.execute(insert(tokens).values(row))
    return secret


def revoke_token(connection: Connection, name: str) -> None:
    revoking = update(tokens).where(tokens.c.name == name, _IS_LIVE).values(revoked_at=clock(connection))
    if not connection.execute(revoking).rowcount:
        raise NotFoundError(f"{name} has no token to revoke; 'osnowa token list' shows who has")


def list_tokens(connection: Connection) -> list[Token]:
    """The oldest first, the revoked ones too."""
    query = select(*(tokens.c[name] for name in Token._fields)).order_by(tokens.c.id)
    return [Token(*row) for row in connection.execute(query)]


def has_live_token(connection: Connection) -> bool:
    return connection.scalar(select(tokens.c.id).where(_IS_LIVE).limit(1)) is not None


def holder_of(connection: Connection, digest: str) -> User | None:
    """None for a token that is unknown or revoked."""
    row = connection.execute(_HOLDER, {"digest": digest}).first()
    return User(row.name, UserRole(row.role)) if row else None


def record_author(connection: Connection, network_id: int, author: str) -> None:
    connection.execute(insert(network_authors).values(network_id=network_id, author=author))


def author_of(connection: Connection, network: str) -> str | None:
    row = connection.execute(_AUTHORS.where(networks.c.name == network)).first()
    return row.author if row else None


def authors_by_network(connection: Connection) -> dict[str, str]:
    return {row.name: row.author for row in connection.execute(_AUTHORS)}


def _check_name(name: str) -> None:
    is_readable = 0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()
    if not is_readable or name == PUBLIC:
        raise InputError(
            f"'{name}' cannot name a token: that takes 1 to {LONGEST_NAME} printable characters, with no space at "
            f"either end, and {PUBLIC} stands for visitors who have none"
        )
