"""The first schema: networks, jobs, results and registers."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _networks()
    _jobs()
    _results()
    _archive()
    _guard()
    if op.get_bind().dialect.name != "sqlite":
        for name in ("normal_chunks", "covariance_chunks"):
            op.execute(f"ALTER TABLE {name} ALTER COLUMN data SET STORAGE EXTERNAL")


def _networks() -> None:
    op.create_table(
        "networks",
        *_required(sa.Integer, "id"),
        *_required(sa.Text, "name"),
        *_required(TIME, "created_at"),
        sa.PrimaryKeyConstraint("id", name="pk_networks"),
        sa.UniqueConstraint("name", name="uq_networks_name"),
    )
    op.create_table(
        "revisions",
        *_required(sa.Integer, "id"),
        sa.Column(
            "network_id", sa.Integer, sa.ForeignKey("networks.id", name="fk_revisions_network_id"), nullable=False
        ),
        *_required(sa.Integer, "number"),
        *_required(TIME, "created_at"),
        *_required(sa.Text, "checksum", "observations_checksum"),
        *_required(sa.Integer, "point_count", "observation_count"),
        *_required(sa.Text, "axes"),
        *_required(sa.Boolean, "clockwise"),
        *_optional(sa.Text, "crs"),
        *_required(sa.Double, "confidence", "gross_misclosure"),
        *_optional(sa.Double, "height"),
        *_required(sa.Boolean, "aposteriori", "reduce_to_marks"),
        *_required(sa.Text, "description"),
        *_required(sa.JSON, "notes"),
        sa.PrimaryKeyConstraint("id", name="pk_revisions"),
        sa.UniqueConstraint("network_id", "number", name="uq_revisions_network_id_number"),
    )
    op.create_table(
        "source_files",
        sa.Column(
            "revision_id", sa.Integer, sa.ForeignKey("revisions.id", name="fk_source_files_revision_id"), nullable=False
        ),
        *_required(sa.Integer, "position"),
        *_required(sa.Text, "name", "checksum"),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_source_files"),
    )
    op.create_table(
        "points",
        *_required(sa.Integer, "revision_id", "position"),
        *_required(sa.Text, "point"),
        *_optional(sa.Double, "x", "y", "z"),
        *_optional(sa.Text, "position_role", "height_role"),
        *_optional(sa.Integer, "file", "line"),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_points"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "observations",
        *_required(sa.Integer, "revision_id", "position"),
        *_required(sa.Text, "type", "station"),
        *_optional(sa.Text, "target", "backsight"),
        *_optional(sa.Double, "value"),
        *_required(sa.Double, "sigma"),
        *_optional(sa.Double, "station_height", "target_height", "length"),
        *_optional(sa.Integer, "direction_set"),
        sa.Column("in_degrees", sa.Boolean, server_default="0", nullable=False),
        sa.Column("unreduced", sa.Boolean, server_default="0", nullable=False),
        *_optional(sa.Text, "key"),
        *_optional(sa.Integer, "file", "line"),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_observations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "observation_covariances",
        *_required(sa.Integer, "revision_id", "first", "second"),
        *_required(sa.Double, "value"),
        sa.PrimaryKeyConstraint("revision_id", "first", "second", name="pk_observation_covariances"),
        sqlite_with_rowid=False,
    )


def _jobs() -> None:
    op.create_table(
        "batches",
        *_required(sa.Integer, "id"),
        *_optional(sa.Text, "name"),
        *_required(TIME, "created_at"),
        sa.PrimaryKeyConstraint("id", name="pk_batches"),
    )
    op.create_table(
        "jobs",
        *_required(sa.Integer, "id"),
        sa.Column("batch_id", sa.Integer, sa.ForeignKey("batches.id", name="fk_jobs_batch_id")),
        *_required(sa.Text, "kind"),
        sa.Column("network_id", sa.Integer, sa.ForeignKey("networks.id", name="fk_jobs_network_id")),
        sa.Column("revision_id", sa.Integer, sa.ForeignKey("revisions.id", name="fk_jobs_revision_id")),
        *_required(sa.JSON, "arguments"),
        sa.Column("depends_on", sa.Integer, sa.ForeignKey("jobs.id", name="fk_jobs_depends_on")),
        *_required(sa.Integer, "priority"),
        *_optional(sa.Double, "time_limit", "memory_limit"),
        *_required(sa.Text, "state"),
        *_optional(sa.Text, "stage", "error"),
        *_required(sa.Integer, "attempts", "most_attempts"),
        *_optional(TIME, "lease_ends_at"),
        *_required(TIME, "submitted_at"),
        *_optional(TIME, "finished_at"),
        sa.PrimaryKeyConstraint("id", name="pk_jobs"),
        sa.CheckConstraint(
            "state IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name=op.f("ck_jobs_state")
        ),
    )
    op.create_index("ix_jobs_batch_id", "jobs", ["batch_id"])
    op.create_index("ix_jobs_depends_on", "jobs", ["depends_on"])
    op.create_index("ix_jobs_network_id", "jobs", ["network_id"])
    op.create_index("ix_jobs_next", "jobs", ["state", sa.text("priority DESC"), "id"])
    op.create_table(
        "attempts",
        sa.Column("job_id", sa.Integer, sa.ForeignKey("jobs.id", name="fk_attempts_job_id"), nullable=False),
        *_required(sa.Integer, "number"),
        *_required(sa.Text, "worker", "machine"),
        *_required(sa.Integer, "pid"),
        *_required(sa.Double, "process_started"),
        *_required(sa.Text, "token"),
        *_required(TIME, "started_at"),
        *_optional(TIME, "finished_at"),
        *_optional(sa.Text, "outcome", "error"),
        sa.PrimaryKeyConstraint("job_id", "number", name="pk_attempts"),
    )
    op.create_index("ix_attempts_finished_at", "attempts", ["finished_at"])
    op.create_table(
        "workers",
        *_required(sa.Text, "name"),
        *_required(sa.Integer, "concurrency"),
        *_required(TIME, "seen_at"),
        sa.PrimaryKeyConstraint("name", name="pk_workers"),
    )
    op.create_table(
        "analyses",
        sa.Column(
            "job_id",
            sa.Integer,
            sa.ForeignKey("jobs.id", name="fk_analyses_job_id"),
            autoincrement=False,
            nullable=False,
        ),
        *_required(TIME, "created_at"),
        *_required(sa.Text, "program_version"),
        *_required(sa.JSON, "document"),
        sa.PrimaryKeyConstraint("job_id", name="pk_analyses"),
    )


def _results() -> None:
    op.create_table(
        "results",
        *_required(sa.Integer, "id"),
        sa.Column("network_id", sa.Integer, sa.ForeignKey("networks.id", name="fk_results_network_id"), nullable=False),
        *_required(sa.Integer, "number"),
        sa.Column(
            "revision_id", sa.Integer, sa.ForeignKey("revisions.id", name="fk_results_revision_id"), nullable=False
        ),
        sa.Column("job_id", sa.Integer, sa.ForeignKey("jobs.id", name="fk_results_job_id"), nullable=False),
        *_required(TIME, "created_at"),
        *_required(sa.Text, "program_version"),
        *_required(sa.JSON, "options", "recipe"),
        *_optional(sa.Text, "method"),
        *_required(sa.Text, "axes"),
        *_required(sa.Boolean, "clockwise"),
        *_optional(sa.Text, "crs"),
        *_required(
            sa.Integer,
            "observation_count",
            "unknown_count",
            "defect",
            "degrees_of_freedom",
            "suspect_count",
            "iterations",
        ),
        *_optional(sa.Double, "sigma0_ratio", "ratio_lower", "ratio_upper"),
        *_required(
            sa.Double, "weighted_squares", "confidence", "confidence_factor", "critical_residual", "final_check"
        ),
        *_optional(sa.Boolean, "passed"),
        *_required(sa.Boolean, "aposteriori"),
        *_required(sa.JSON, "warnings", "details", "worst"),
        *_required(sa.Text, "rows_checksum", "arrays_checksum"),
        sa.PrimaryKeyConstraint("id", name="pk_results"),
        sa.UniqueConstraint("job_id", name="uq_results_job_id"),
        sa.UniqueConstraint("network_id", "number", name="uq_results_network_id_number"),
    )
    op.create_table(
        "result_parents",
        sa.Column(
            "result_id", sa.Integer, sa.ForeignKey("results.id", name="fk_result_parents_result_id"), nullable=False
        ),
        sa.Column(
            "parent_id", sa.Integer, sa.ForeignKey("results.id", name="fk_result_parents_parent_id"), nullable=False
        ),
        *_required(sa.Text, "relation"),
        sa.PrimaryKeyConstraint("result_id", "parent_id", "relation", name="pk_result_parents"),
    )
    op.create_index("ix_result_parents_parent_id", "result_parents", ["parent_id"])
    op.create_table(
        "result_points",
        *_required(sa.Integer, "result_id", "position"),
        *_required(sa.Text, "point"),
        *_required(sa.Boolean, "own"),
        *_optional(sa.Text, "position_role", "height_role"),
        *_optional(
            sa.Double,
            "x",
            "y",
            "z",
            "sx",
            "sy",
            "sz",
            "qxx",
            "qxy",
            "qxz",
            "qyy",
            "qyz",
            "qzz",
            "ellipse_a",
            "ellipse_b",
            "ellipse_bearing",
        ),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_result_points"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_result_points_result_id_point", "result_points", ["result_id", "point"], unique=True)
    op.create_table(
        "result_ties",
        sa.Column(
            "result_id", sa.Integer, sa.ForeignKey("results.id", name="fk_result_ties_result_id"), nullable=False
        ),
        *_required(sa.Integer, "position"),
        *_required(sa.Text, "point"),
        *_optional(
            sa.Double,
            "x",
            "y",
            "z",
            "sx",
            "sy",
            "sz",
            "dx",
            "dy",
            "dz",
            "misfit_x",
            "misfit_y",
            "misfit_z",
            "shift_ratio",
            "statistic",
            "critical",
        ),
        *_required(sa.Boolean, "suspect"),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_result_ties"),
    )
    op.create_table(
        "result_observations",
        *_required(sa.Integer, "result_id", "revision_id", "position"),
        sa.Column("status", sa.Text, server_default="used", nullable=False),
        *_optional(
            sa.Double,
            "residual",
            "adjusted",
            "adjusted_sigma",
            "redundancy",
            "standardised",
            "detectable",
            "external",
            "reduction",
            "weight_factor",
        ),
        sa.PrimaryKeyConstraint("result_id", "revision_id", "position", name="pk_result_observations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "result_sides",
        *_required(sa.Integer, "result_id", "position"),
        *_required(sa.Text, "first", "second"),
        *_optional(sa.Double, "ellipse_a", "ellipse_b", "ellipse_bearing", "sz"),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_result_sides"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "result_orientations",
        *_required(sa.Integer, "result_id", "direction_set"),
        *_required(sa.Text, "station"),
        *_required(sa.Double, "value", "sigma"),
        sa.PrimaryKeyConstraint("result_id", "direction_set", name="pk_result_orientations"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "normal_chunks",
        *_required(sa.Integer, "result_id", "position"),
        *_required(sa.LargeBinary, "data"),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_normal_chunks"),
    )
    op.create_table(
        "covariance_blocks",
        *_required(sa.Integer, "id"),
        sa.Column(
            "result_id", sa.Integer, sa.ForeignKey("results.id", name="fk_covariance_blocks_result_id"), nullable=False
        ),
        *_required(TIME, "created_at"),
        *_required(sa.JSON, "labels"),
        *_required(sa.Text, "checksum"),
        sa.PrimaryKeyConstraint("id", name="pk_covariance_blocks"),
    )
    op.create_index("ix_covariance_blocks_result_id", "covariance_blocks", ["result_id"])
    op.create_table(
        "covariance_chunks",
        sa.Column(
            "block_id",
            sa.Integer,
            sa.ForeignKey("covariance_blocks.id", name="fk_covariance_chunks_block_id"),
            nullable=False,
        ),
        *_required(sa.Integer, "position"),
        *_required(sa.LargeBinary, "data"),
        sa.PrimaryKeyConstraint("block_id", "position", name="pk_covariance_chunks"),
    )


def _archive() -> None:
    op.create_table(
        "registers",
        *_required(sa.Integer, "id"),
        *_required(sa.Text, "name"),
        *_optional(sa.Text, "crs"),
        *_required(sa.Text, "axes"),
        sa.PrimaryKeyConstraint("id", name="pk_registers"),
        sa.UniqueConstraint("name", name="uq_registers_name"),
    )
    op.create_table(
        "publications",
        *_required(sa.Integer, "id"),
        sa.Column(
            "register_id", sa.Integer, sa.ForeignKey("registers.id", name="fk_publications_register_id"), nullable=False
        ),
        *_required(sa.Text, "action"),
        sa.Column("result_id", sa.Integer, sa.ForeignKey("results.id", name="fk_publications_result_id")),
        sa.Column("withdraws_id", sa.Integer, sa.ForeignKey("publications.id", name="fk_publications_withdraws_id")),
        *_required(TIME, "published_at"),
        *_required(sa.Text, "author"),
        *_optional(sa.Text, "reason"),
        *_required(sa.Boolean, "adopts_ties"),
        *_required(sa.JSON, "overrides"),
        *_optional(sa.Text, "file_name", "file_checksum"),
        sa.PrimaryKeyConstraint("id", name="pk_publications"),
        sa.CheckConstraint("action IN ('publish', 'import', 'withdraw')", name=op.f("ck_publications_action")),
        sa.UniqueConstraint("withdraws_id", name="uq_publications_withdraws_id"),
    )
    op.create_index("ix_publications_register_id", "publications", ["register_id"])
    op.create_index("ix_publications_result_id", "publications", ["result_id"])
    op.create_table(
        "coordinate_versions",
        *_required(sa.Integer, "register_id"),
        *_required(sa.Text, "point"),
        *_required(sa.Integer, "version", "publication_id", "position_version"),
        *_optional(sa.Integer, "position_source_id"),
        *_optional(sa.Double, "x", "y", "sx", "sy"),
        *_required(sa.Integer, "height_version"),
        *_optional(sa.Integer, "height_source_id"),
        *_optional(sa.Double, "z", "sz"),
        sa.PrimaryKeyConstraint("register_id", "point", "version", name="pk_coordinate_versions"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_coordinate_versions_publication_id", "coordinate_versions", ["publication_id"])


def _guard() -> None:
    permanent = (
        *("networks", "revisions", "source_files", "points", "observations"),
        *("observation_covariances", "analyses", "results", "result_parents", "result_points"),
        *("result_ties", "result_observations", "result_sides", "result_orientations", "normal_chunks"),
        *("registers", "publications", "coordinate_versions"),
    )
    if op.get_bind().dialect.name == "sqlite":
        for name in permanent:
            for action in ("UPDATE", "DELETE"):
                op.execute(
                    f"CREATE TRIGGER {name}_no_{action.lower()} BEFORE {action} ON {name} "
                    f"BEGIN SELECT RAISE(ABORT, '{name} is append-only'); END"
                )
        return
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'restrict_violation'; END $$"
    )
    for name in permanent:
        op.execute(
            f"CREATE TRIGGER {name}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {name} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]
