"""Results, immutable, and the covariance blocks computed from them."""

from sqlalchemy import JSON, Boolean, Column, Index, Integer, LargeBinary, Table, UniqueConstraint

from osnowa.models.tables.base import Time, key, key_part, metadata, numbers, permanent, reference, version
from osnowa.models.tables.text import FreeText, Text

results = permanent(
    "results",
    key(),
    reference("network_id", "networks"),
    Column("number", Integer, nullable=False),
    reference("revision_id", "revisions"),
    reference("job_id", "jobs", unique=True),
    Column("created_at", Time, nullable=False),
    Column("program_version", Text, nullable=False),
    Column("options", JSON, nullable=False),  # as asked for
    Column("recipe", JSON, nullable=False),  # as resolved: enough to compute it again
    Column("method", Text),
    Column("axes", Text, nullable=False),
    Column("clockwise", Boolean, nullable=False),
    Column("crs", FreeText),
    *(
        Column(name, Integer, nullable=False)
        for name in (
            "observation_count",
            "unknown_count",
            "defect",
            "degrees_of_freedom",
            "suspect_count",
            "iterations",
        )
    ),
    *numbers("sigma0_ratio", "ratio_lower", "ratio_upper"),
    *numbers("weighted_squares", "confidence", "confidence_factor", "critical_residual", "final_check", nullable=False),
    Column("passed", Boolean),
    Column("aposteriori", Boolean, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("details", JSON, nullable=False),
    Column("worst", JSON, nullable=False),  # keys of result_observations, the worst first
    Column("rows_checksum", Text, nullable=False),  # of its result_points and result_places
    Column("arrays_checksum", Text, nullable=False),
    Column("findings", JSON),  # the warnings with their codes; NULL from the first release
    version("options_version"),
    version("recipe_version"),
    version("checksum_version"),
    version("arrays_version"),
    *numbers("pooled_ratio"),  # of all the surveys that it holds; NULL from the first release
    Column("model", Text, nullable=False, server_default="local"),  # or ellipsoid, which alone has the next four
    Column("reference_frame", Text),
    *numbers("epoch"),
    Column("geoid_source", FreeText),
    Column("frame_changes", JSON),
    UniqueConstraint("network_id", "number"),
)

result_parents = permanent(
    "result_parents",
    reference("result_id", "results", primary_key=True),
    reference("parent_id", "results", primary_key=True, index=True),
    Column("relation", Text, primary_key=True),  # connected-to, corrects or fed-back
)

result_points = permanent(
    "result_points",
    key_part("result_id"),
    key_part("position"),
    Column("point", Text, nullable=False),
    Column("own", Boolean, nullable=False),  # false for other orders' points in a joint adjustment
    Column("position_role", Text),
    Column("height_role", Text),
    *numbers("x", "y", "z", "sx", "sy", "sz", "qxx", "qxy", "qxz", "qyy", "qyz", "qzz"),
    *numbers("ellipse_a", "ellipse_b", "ellipse_bearing"),
    # Each is own, tie or given. It means nothing for a component that the point lacks.
    Column("position_origin", Text, nullable=False, server_default="own"),
    Column("height_origin", Text, nullable=False, server_default="own"),
    *numbers("shift"),
    Column("unchecked", Boolean),
    Index(None, "result_id", "point", unique=True),
    clustered=True,
)

# Only a result on the ellipsoid has rows here: one for each of its result_points, under the same key.
result_places = permanent(
    "result_places",
    key_part("result_id"),
    key_part("position"),
    *numbers("latitude", "longitude", "ellipsoidal_height", "geoid_height"),
    *numbers("geocentric_x", "geocentric_y", "geocentric_z", "sn", "se", "su"),
    *numbers("dn_dx", "dn_dy", "de_dx", "de_dy", "du_dx", "du_dy"),  # north, east and up by x and y
    clustered=True,
)

result_ties = permanent(
    "result_ties",
    reference("result_id", "results", primary_key=True),
    key_part("position"),
    Column("point", Text, nullable=False),
    *numbers("x", "y", "z", "sx", "sy", "sz", "dx", "dy", "dz", "misfit_x", "misfit_y", "misfit_z"),
    *numbers("shift_ratio", "statistic", "critical"),
    Column("suspect", Boolean, nullable=False),
)

result_observations = permanent(
    "result_observations",
    key_part("result_id"),
    key_part("revision_id"),
    key_part("position"),
    Column("status", Text, nullable=False, server_default="used"),
    *numbers("residual", "adjusted", "adjusted_sigma", "redundancy", "standardised", "detectable", "external"),
    *numbers("reduction", "weight_factor", "vector_statistic", "vector_freedom"),
    clustered=True,
)

result_sides = permanent(
    "result_sides",
    key_part("result_id"),
    key_part("position"),
    Column("first", Text, nullable=False),
    Column("second", Text, nullable=False),
    *numbers("ellipse_a", "ellipse_b", "ellipse_bearing", "sz"),
    clustered=True,
)

result_orientations = permanent(
    "result_orientations",
    key_part("result_id"),
    key_part("direction_set"),
    Column("station", Text, nullable=False),
    *numbers("value", "sigma", nullable=False),
    clustered=True,
)

normal_chunks = permanent(
    "normal_chunks",
    key_part("result_id"),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)

# These two are a cache: any block may be deleted, with its chunks, and is computed again when needed.
covariance_blocks = Table(
    "covariance_blocks",
    metadata,
    key(),
    reference("result_id", "results", index=True),
    Column("created_at", Time, nullable=False),
    Column("labels", JSON, nullable=False),
    Column("checksum", Text, nullable=False),
    version("arrays_version"),
)

covariance_chunks = Table(
    "covariance_chunks",
    metadata,
    reference("block_id", "covariance_blocks", primary_key=True),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)
