"""Alembic's entry point. Osnowa hands it a locked connection; from Alembic's own command line it opens one."""

import os

from alembic import context
from sqlalchemy import Connection, create_engine

from osnowa.models.tables import metadata


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if __name__ != "osnowa.migrations.env":  # importing the package's modules must not migrate anything
    if "connection" in context.config.attributes:
        run(context.config.attributes["connection"])
    else:
        with create_engine(os.environ["OSNOWA_DATABASE_URL"]).begin() as opened:
            run(opened)
