"""The database behind the server, and its troubles."""

from osnowa.api.project import Project
from osnowa.jobs.workers.outages import describe_trouble
from osnowa.models.storage.failures import FAILURES, UnusableDatabaseError

__all__ = ["DATABASE_TROUBLES", "database_url", "describe_trouble"]

DATABASE_TROUBLES = (UnusableDatabaseError, *FAILURES)


def database_url(project: Project) -> str:
    """With its password, for another process of the server's."""
    return project._database.url.render_as_string(hide_password=False)
