"""Networks, in immutable revisions."""

from sqlalchemy import JSON, Boolean, Column, Integer, LargeBinary, UniqueConstraint

from osnowa.models.tables.base import Time, key, key_part, numbers, permanent, reference, version
from osnowa.models.tables.text import FreeText, Text

networks = permanent(
    "networks",
    key(),
    Column("name", Text, nullable=False, unique=True),
    Column("created_at", Time, nullable=False),
)

revisions = permanent(
    "revisions",
    key(),
    reference("network_id", "networks"),
    Column("number", Integer, nullable=False),
    Column("created_at", Time, nullable=False),
    Column("checksum", Text, nullable=False),  # of everything but file names and notes
    Column("observations_checksum", Text, nullable=False),  # finds the same survey under another name
    Column("point_count", Integer, nullable=False),
    Column("observation_count", Integer, nullable=False),
    Column("axes", Text, nullable=False),
    Column("clockwise", Boolean, nullable=False),
    Column("crs", FreeText),
    *numbers("confidence", "gross_misclosure", nullable=False),
    *numbers("height"),
    Column("aposteriori", Boolean, nullable=False),
    Column("reduce_to_marks", Boolean, nullable=False),
    Column("description", FreeText, nullable=False),
    Column("notes", JSON, nullable=False),
    Column("findings", JSON),  # the notes with their codes; NULL from the first release
    version("checksum_version"),
    Column("estimate", JSON),  # the names of the extra unknowns; NULL from earlier releases
    UniqueConstraint("network_id", "number"),
)

source_files = permanent(
    "source_files",
    reference("revision_id", "revisions", primary_key=True),
    key_part("position"),
    Column("name", FreeText, nullable=False),
    Column("checksum", Text, nullable=False),
)

points = permanent(
    "points",
    key_part("revision_id"),
    key_part("position"),
    Column("point", Text, nullable=False),
    *numbers("x", "y", "z"),
    Column("position_role", Text),
    Column("height_role", Text),
    Column("file", Integer),  # a position in source_files
    Column("line", Integer),
    clustered=True,
)

observations = permanent(
    "observations",
    key_part("revision_id"),
    key_part("position"),
    Column("type", Text, nullable=False),
    Column("station", Text, nullable=False),
    Column("target", Text),
    Column("backsight", Text),
    *numbers("value"),
    *numbers("sigma", nullable=False),
    *numbers("station_height", "target_height", "length"),
    Column("direction_set", Integer),
    Column("in_degrees", Boolean, nullable=False, server_default="0"),
    Column("unreduced", Boolean, nullable=False, server_default="0"),
    Column("key", FreeText),
    Column("file", Integer),
    Column("line", Integer),
    clustered=True,
)

observation_covariances = permanent(
    "observation_covariances",
    key_part("revision_id"),
    key_part("first"),
    key_part("second"),
    *numbers("value", nullable=False),
    clustered=True,
)

# Only a large revision has a row here. Its chunks repeat its points, observations and covariances, for quick loading.
packed_networks = permanent(
    "packed_networks",
    reference("revision_id", "revisions", primary_key=True, autoincrement=False),
    Column("checksum", Text, nullable=False),  # of its packed_chunks
    version("packing_version"),
)

packed_chunks = permanent(
    "packed_chunks",
    key_part("revision_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)

# A revision of the first release, or one built in code, has no row here.
readings = permanent(
    "readings",
    reference("revision_id", "revisions", primary_key=True, autoincrement=False),
    Column("format", Text, nullable=False),
    *numbers("refraction"),
    Column("understood", JSON, nullable=False),
    Column("unused", JSON, nullable=False),
    Column("set_ups", JSON, nullable=False),
    Column("raw_checksum", Text),  # of its raw_chunks; NULL if the revision's own rows are as recorded
    version("reading_version"),
)

raw_chunks = permanent(
    "raw_chunks",
    key_part("revision_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)

# Only a revision on the ellipsoid has a row here.
earths = permanent(
    "earths",
    reference("revision_id", "revisions", primary_key=True, autoincrement=False),
    Column("geoid_source", FreeText),
    Column("geoid_checksum", Text, nullable=False),  # of its geoid_chunks
    Column("reference_frame", Text),
    *numbers("epoch"),
    Column("to_observed", JSON(none_as_null=True)),  # the shift and strain into the frame of the observations
    Column("frame_changes", JSON, nullable=False),
    *numbers("refraction", "assumed_height", nullable=False),
    version("earth_version"),
)

geoid_chunks = permanent(
    "geoid_chunks",
    key_part("revision_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)
