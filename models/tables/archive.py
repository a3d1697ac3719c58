"""Registers of the coordinates in force, append-only."""

from sqlalchemy import JSON, Boolean, CheckConstraint, Column, Index, Integer, LargeBinary

from osnowa.models.tables.base import Time, key, key_part, numbers, permanent, reference, version
from osnowa.models.tables.text import FreeText, Text

registers = permanent(
    "registers",
    key(),
    Column("name", Text, nullable=False, unique=True),
    Column("crs", FreeText),
    Column("axes", Text, nullable=False),
    Column("model", Text, nullable=False, server_default="local"),  # or ellipsoid, which alone has the next three
    Column("reference_frame", Text),
    *numbers("epoch"),
    Column("geoid_source", FreeText),
)

publications = permanent(
    "publications",
    key(),
    reference("register_id", "registers", index=True),
    Column("action", Text, nullable=False),
    reference("result_id", "results", nullable=True, index=True),
    reference("withdraws_id", "publications", nullable=True, unique=True),
    Column("published_at", Time, nullable=False),
    Column("author", FreeText, nullable=False),
    Column("reason", FreeText),
    Column("adopts_ties", Boolean, nullable=False),
    Column("overrides", JSON, nullable=False),  # the refusals that the author overruled
    Column("file_name", FreeText),
    Column("file_checksum", Text),
    Column("only_points", JSON(none_as_null=True)),  # the patterns of the names that it publishes
    Column("together_with", Integer),  # the first entry of a publication of many networks
    CheckConstraint("action IN ('publish', 'import', 'withdraw', 'retire', 'rename')", name="action"),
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
    # The networks that own them. A component in force with no owner belongs to an import.
    Column("position_owner_id", Integer),
    Column("height_owner_id", Integer),
    *numbers("sxy"),  # the covariance of x and y, in m²; NULL from earlier releases
    *numbers("geoid_height"),  # h − z; NULL for a height of the local model
    Index(None, "publication_id"),
    clustered=True,
)

# The joint covariance of an import's points, if it came with one.
imported_covariances = permanent(
    "imported_covariances",
    reference("publication_id", "publications", primary_key=True, autoincrement=False),
    Column("checksum", Text, nullable=False),
    version("covariance_version"),
)

imported_chunks = permanent(
    "imported_chunks",
    key_part("publication_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)

point_changes = permanent(
    "point_changes",
    reference("publication_id", "publications", primary_key=True),
    Column("point", Text, primary_key=True),
    Column("component", Text, primary_key=True),  # position or height
    Column("change", Text, nullable=False),  # taken-over, passed-on, retired or renamed
    reference("former_owner_id", "networks", nullable=True),  # NULL for an import
    Column("former_name", Text),  # of a point that was renamed
)
