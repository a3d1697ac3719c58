"""Record surveys and what each result holds, the origins and owners of points, and a job's many prerequisites.

Nothing that was stored changes. The new tables and columns are filled by migrations/first_surveys.py.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

from osnowa.migrations.first_surveys import record_origins, record_owners, record_surveys

revision = "0003"
down_revision = "0002"

ACTIONS = "action IN ('publish', 'import', 'withdraw', 'retire', 'rename')"
CHANGED_TABLES = ("result_points", "coordinate_versions", "publications")
NEW_PERMANENT_TABLES = ("surveys", "bases", "point_changes")


def upgrade() -> None:
    for table in CHANGED_TABLES:
        _unguard(table)
    _add_columns()
    _create_surveys()
    _create_reduced_surveys()
    _create_point_changes()
    _create_prerequisites()

    connection = op.get_bind()
    record_origins(connection)
    record_owners(connection)
    record_surveys(connection)
    for table in (*CHANGED_TABLES, *NEW_PERMANENT_TABLES):
        _guard(table)


def _add_columns() -> None:
    op.add_column("results", sa.Column("pooled_ratio", sa.Double))
    for component in ("position", "height"):
        op.add_column("result_points", sa.Column(f"{component}_origin", sa.Text, nullable=False, server_default="own"))
        op.add_column("coordinate_versions", sa.Column(f"{component}_owner_id", sa.Integer))
    with op.batch_alter_table("publications") as publications:
        publications.add_column(sa.Column("only_points", sa.JSON))
        publications.add_column(sa.Column("together_with", sa.Integer))
        publications.drop_constraint(op.f("ck_publications_action"), type_="check")
        publications.create_check_constraint(op.f("ck_publications_action"), ACTIONS)


def _create_surveys() -> None:
    op.create_table(
        "surveys",
        _reference("surveys", "result_id", "results", autoincrement=False),
        *_required(sa.Text, "checksum"),
        *_required(sa.JSON, "terms", "hangs_on"),
        _version("terms_version"),
        sa.PrimaryKeyConstraint("result_id", name="pk_surveys"),
    )
    op.create_table(
        "bases",
        _reference("bases", "result_id", "results", autoincrement=False),
        *_required(sa.JSON, "holding", "adjusted", "fed_back", "point_names", "parents"),
        sa.Column("register", sa.Text),
        *_required(sa.JSON, "seen"),
        *_required(sa.Double, "squares"),
        *_required(sa.Integer, "degrees_of_freedom"),
        *_required(sa.Boolean, "is_exact"),
        _version("holding_version"),
        sa.PrimaryKeyConstraint("result_id", name="pk_bases"),
    )


def _create_reduced_surveys() -> None:
    op.create_table(
        "reduced_surveys",
        *_required(sa.Integer, "id"),
        _reference("reduced_surveys", "survey_id", "results"),
        *_required(sa.Text, "junction"),
        *_required(sa.DateTime(timezone=True), "created_at"),
        *_required(sa.Text, "checksum"),
        _version("arrays_version"),
        sa.PrimaryKeyConstraint("id", name="pk_reduced_surveys"),
    )
    op.create_index("ix_reduced_surveys_survey_id_junction", "reduced_surveys", ["survey_id", "junction"])
    op.create_table(
        "reduced_chunks",
        _reference("reduced_chunks", "reduced_id", "reduced_surveys"),
        *_required(sa.Integer, "position"),
        *_required(sa.LargeBinary, "data"),
        sa.PrimaryKeyConstraint("reduced_id", "position", name="pk_reduced_chunks"),
    )
    if not _is_sqlite():
        op.execute("ALTER TABLE reduced_chunks ALTER COLUMN data SET STORAGE EXTERNAL")


def _create_point_changes() -> None:
    op.create_table(
        "point_changes",
        _reference("point_changes", "publication_id", "publications"),
        *_required(sa.Text, "point", "component", "change"),
        _reference("point_changes", "former_owner_id", "networks", nullable=True),
        sa.Column("former_name", sa.Text),
        sa.PrimaryKeyConstraint("publication_id", "point", "component", name="pk_point_changes"),
    )


def _create_prerequisites() -> None:
    op.create_table(
        "prerequisites",
        _reference("prerequisites", "job_id", "jobs"),
        _reference("prerequisites", "prerequisite_id", "jobs"),
        sa.PrimaryKeyConstraint("job_id", "prerequisite_id", name="pk_prerequisites"),
    )
    op.create_index("ix_prerequisites_prerequisite_id", "prerequisites", ["prerequisite_id"])
    op.execute("INSERT INTO prerequisites SELECT id, depends_on FROM jobs WHERE depends_on IS NOT NULL")


def _unguard(table: str) -> None:
    if _is_sqlite():
        op.execute(f"DROP TRIGGER {table}_no_update")
        op.execute(f"DROP TRIGGER {table}_no_delete")
    else:
        op.execute(f"DROP TRIGGER {table}_no_change ON {table}")


def _guard(table: str) -> None:
    if _is_sqlite():
        for action in ("UPDATE", "DELETE"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )
    else:
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )


def _is_sqlite() -> bool:
    return op.get_bind().dialect.name == "sqlite"


def _reference(table: str, name: str, target: str, **options: Any) -> sa.Column[int]:
    key = sa.ForeignKey(f"{target}.id", name=f"fk_{table}_{name}")
    return sa.Column(name, sa.Integer, key, **{"nullable": False} | options)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _version(name: str) -> sa.Column[int]:
    return sa.Column(name, sa.Integer, nullable=False, server_default="1")
