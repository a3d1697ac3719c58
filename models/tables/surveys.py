"""What each result is made of, and the reduced normal equations computed from that."""

from sqlalchemy import JSON, Boolean, Column, Index, Integer, LargeBinary, Table

from osnowa.models.tables.base import Time, key, key_part, metadata, numbers, permanent, reference, version
from osnowa.models.tables.text import Text

# A survey is named after the result that settled its ties, exclusions and weights.
surveys = permanent(
    "surveys",
    reference("result_id", "results", primary_key=True, autoincrement=False),
    Column("checksum", Text, nullable=False),  # equal for surveys with the same equations
    Column("terms", JSON, nullable=False),  # its tie points with their marks, and the points that it keeps apart
    Column("hangs_on", JSON, nullable=False),  # the networks of its parents and of its tie points
    version("terms_version"),
)

bases = permanent(
    "bases",
    reference("result_id", "results", primary_key=True, autoincrement=False),
    Column("holding", JSON, nullable=False),  # every survey that it holds, and why; the namesakes that are one mark
    Column("adjusted", JSON, nullable=False),  # the networks whose observations were adjusted in it
    Column("fed_back", JSON, nullable=False),  # those of them that were fed back into it
    Column("point_names", JSON, nullable=False),  # where its points are not named as in their surveys
    Column("parents", JSON, nullable=False),  # the ids of all results that gave it tie points
    Column("register", Text),  # that it hangs on, itself or through a higher order
    Column("seen", JSON, nullable=False),  # the newest entry of each register when it was asked for
    *numbers("squares", nullable=False),  # of all that it holds
    Column("degrees_of_freedom", Integer, nullable=False),
    Column("is_exact", Boolean, nullable=False),  # its normal equations may stand in for all that it holds
    version("holding_version"),
)

# These two are a cache: any reduced survey may be deleted, with its chunks, and is computed again when needed.
reduced_surveys = Table(
    "reduced_surveys",
    metadata,
    key(),
    reference("survey_id", "results"),
    Column("junction", Text, nullable=False),  # a checksum of the names of its junction points
    Column("created_at", Time, nullable=False),
    Column("checksum", Text, nullable=False),
    version("arrays_version"),
    Index(None, "survey_id", "junction"),
)

reduced_chunks = Table(
    "reduced_chunks",
    metadata,
    reference("reduced_id", "reduced_surveys", primary_key=True),
    key_part("position"),
    Column("data", LargeBinary, nullable=False),
)
