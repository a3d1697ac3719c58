"""Registers of the coordinates in force, append-only."""

from sqlalchemy import JSON, Boolean, CheckConstraint, Column, Index, Integer, Text

from osnowa.models.tables.base import Time, key, key_part, numbers, permanent, reference

registers = permanent(
    "registers",
    key(),
    Column("name", Text, nullable=False, unique=True),
    Column("crs", Text),
    Column("axes", Text, nullable=False),
)

publications = permanent(
    "publications",
    key(),
    reference("register_id", "registers", index=True),
    Column("action", Text, nullable=False),
    reference("result_id", "results", nullable=True, index=True),
    reference("withdraws_id", "publications", nullable=True, unique=True),
    Column("published_at", Time, nullable=False),
    Column("author", Text, nullable=False),
    Column("reason", Text),
    Column("adopts_ties", Boolean, nullable=False),
    Column("overrides", JSON, nullable=False),  # the refusals that the author overruled
    Column("file_name", Text),
    Column("file_checksum", Text),
    CheckConstraint("action IN ('publish', 'import', 'withdraw')", name="action"),
)

# Each row is a point's whole state after one publication. Position and height each keep their own version
# number and source: the publication that their values come from.
coordinate_versions = permanent(
    "coordinate_versions",
    key_part("register_id"),
    Column("point", Text, primary_key=True),
    key_part("version"),
    Column("publication_id", Integer, nullable=False),
    Column("position_version", Integer, nullable=False),
    Column("position_source_id", Integer),
    *numbers("x", "y", "sx", "sy"),
    Column("height_version", Integer, nullable=False),
    Column("height_source_id", Integer),
    *numbers("z", "sz"),
    Index(None, "publication_id"),
    clustered=True,
)
