"""Adjust and keep geodetic control networks.

The names in `__all__` are the public API; everything in the sub-packages may change. Lengths are metres and
angles radians. Each name is imported on first use, so that the command line starts without NumPy and SQLAlchemy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from osnowa.core.version import VERSION

if TYPE_CHECKING:
    from osnowa.api import analyses
    from osnowa.api.project import Project
    from osnowa.api.reading import read
    from osnowa.api.registers import Register
    from osnowa.api.results import GeodeticPoint, Point, Result, adjust
    from osnowa.core.errors import AdjustmentError, InputError, JobError, OsnowaError
    from osnowa.formats.options import ReadOptions
    from osnowa.formats.readers.sources import read_network
    from osnowa.formats.units import CC, GON
    from osnowa.geodesy.network.builder import NetworkBuilder
    from osnowa.geodesy.network.network import Network
    from osnowa.jobs.queue.options import JobOptions
    from osnowa.surveys.covariances import Covariance
    from osnowa.surveys.options import AdjustOptions

__version__ = VERSION

__all__ = [
    "CC",
    "GON",
    "AdjustOptions",
    "AdjustmentError",
    "Covariance",
    "GeodeticPoint",
    "InputError",
    "JobError",
    "JobOptions",
    "Network",
    "NetworkBuilder",
    "OsnowaError",
    "Point",
    "Project",
    "ReadOptions",
    "Register",
    "Result",
    "adjust",
    "analyses",
    "read",
    "read_network",
]

_HOMES = {
    "api.project": ("Project",),
    "api.reading": ("read",),
    "api.registers": ("Register",),
    "api.results": ("GeodeticPoint", "Point", "Result", "adjust"),
    "core.errors": ("AdjustmentError", "InputError", "JobError", "OsnowaError"),
    "formats.options": ("ReadOptions",),
    "formats.readers.sources": ("read_network",),
    "formats.units": ("CC", "GON"),
    "geodesy.network.builder": ("NetworkBuilder",),
    "geodesy.network.network": ("Network",),
    "jobs.queue.options": ("JobOptions",),
    "surveys.covariances": ("Covariance",),
    "surveys.options": ("AdjustOptions",),
}


def __getattr__(name: str) -> object:
    if name == "analyses":
        return import_module("osnowa.api.analyses")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"osnowa.{module}"), name)
    raise AttributeError(f"module 'osnowa' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
