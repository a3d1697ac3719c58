"""Who may use the server, and whose each network is."""

from sqlalchemy import CheckConstraint, Column, Table

from osnowa.models.tables.base import Time, key, metadata, permanent, reference
from osnowa.models.tables.text import Text

tokens = Table(
    "tokens",
    metadata,
    key(),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("digest", Text, nullable=False, unique=True),  # the SHA-256 of the token, which itself is kept nowhere
    Column("created_at", Time, nullable=False),
    Column("revoked_at", Time),
    CheckConstraint("role IN ('reader', 'surveyor', 'publisher')", name="role"),
)

# Only a network that was first handed in through the server has a row here.
network_authors = permanent(
    "network_authors",
    reference("network_id", "networks", primary_key=True, autoincrement=False),
    Column("author", Text, nullable=False),
)
