"""Keep networks on the ellipsoid: their geoid and frames, and where each adjusted point is on the Earth.

Tables and columns are only added, so nothing that was stored changes, and the triggers that guard it stay in place.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    _create_earths()
    _create_geoid_chunks()
    _create_result_places()
    for table in ("earths", "geoid_chunks", "result_places"):
        _guard(table)
    op.add_column("revisions", sa.Column("estimate", sa.JSON))
    _add_to_results()
    for name in ("vector_statistic", "vector_freedom"):
        op.add_column("result_observations", sa.Column(name, sa.Double))
    _create_imported_covariances()
    _add_to_archive()


def _create_earths() -> None:
    owner = sa.ForeignKey("revisions.id", name="fk_earths_revision_id")
    op.create_table(
        "earths",
        sa.Column("revision_id", sa.Integer, owner, nullable=False, autoincrement=False),
        sa.Column("geoid_source", sa.Text),
        sa.Column("geoid_checksum", sa.Text, nullable=False),
        sa.Column("reference_frame", sa.Text),
        sa.Column("epoch", sa.Double),
        sa.Column("to_observed", sa.JSON),
        sa.Column("frame_changes", sa.JSON, nullable=False),
        sa.Column("refraction", sa.Double, nullable=False),
        sa.Column("assumed_height", sa.Double, nullable=False),
        sa.Column("earth_version", sa.Integer, nullable=False, server_default="1"),
        sa.PrimaryKeyConstraint("revision_id", name="pk_earths"),
    )


def _create_geoid_chunks() -> None:
    op.create_table(
        "geoid_chunks",
        sa.Column("revision_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("revision_id", "position", name="pk_geoid_chunks"),
    )


def _create_result_places() -> None:
    numbers = (
        *("latitude", "longitude", "ellipsoidal_height", "geoid_height"),
        *("geocentric_x", "geocentric_y", "geocentric_z", "sn", "se", "su"),
        *("dn_dx", "dn_dy", "de_dx", "de_dy", "du_dx", "du_dy"),
    )
    op.create_table(
        "result_places",
        sa.Column("result_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        *(sa.Column(name, sa.Double) for name in numbers),
        sa.PrimaryKeyConstraint("result_id", "position", name="pk_result_places"),
        sqlite_with_rowid=False,
    )


def _add_to_results() -> None:
    op.add_column("results", sa.Column("model", sa.Text, nullable=False, server_default="local"))
    op.add_column("results", sa.Column("reference_frame", sa.Text))
    op.add_column("results", sa.Column("epoch", sa.Double))
    op.add_column("results", sa.Column("geoid_source", sa.Text))
    op.add_column("results", sa.Column("frame_changes", sa.JSON))


def _create_imported_covariances() -> None:
    owner = sa.ForeignKey("publications.id", name="fk_imported_covariances_publication_id")
    op.create_table(
        "imported_covariances",
        sa.Column("publication_id", sa.Integer, owner, nullable=False, autoincrement=False),
        sa.Column("checksum", sa.Text, nullable=False),
        sa.Column("covariance_version", sa.Integer, nullable=False, server_default="1"),
        sa.PrimaryKeyConstraint("publication_id", name="pk_imported_covariances"),
    )
    op.create_table(
        "imported_chunks",
        sa.Column("publication_id", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("position", sa.Integer, nullable=False, autoincrement=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
        sa.PrimaryKeyConstraint("publication_id", "position", name="pk_imported_chunks"),
    )
    for table in ("imported_covariances", "imported_chunks"):
        _guard(table)


def _add_to_archive() -> None:
    op.add_column("registers", sa.Column("model", sa.Text, nullable=False, server_default="local"))
    op.add_column("registers", sa.Column("reference_frame", sa.Text))
    op.add_column("registers", sa.Column("epoch", sa.Double))
    op.add_column("registers", sa.Column("geoid_source", sa.Text))
    op.add_column("coordinate_versions", sa.Column("sxy", sa.Double))
    op.add_column("coordinate_versions", sa.Column("geoid_height", sa.Double))


def _guard(table: str) -> None:
    if op.get_bind().dialect.name == "sqlite":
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
