"""The declared schema. Lengths are metres, angles radians, and times UTC."""

from osnowa.models.tables import access, archive, jobs, networks, results, surveys
from osnowa.models.tables.base import metadata

__all__ = ["access", "archive", "jobs", "metadata", "networks", "results", "surveys"]
