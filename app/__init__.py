"""Adjust and keep geodetic control networks.

The names listed here are the public API; everything in the sub-packages may change. Lengths are metres and
angles radians. They are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from osnowa.api import analyses as analyses
    from osnowa.api.project import Project as Project
    from osnowa.api.registers import Register as Register
    from osnowa.api.results import Covariance as Covariance
    from osnowa.api.results import Point as Point
    from osnowa.api.results import Result as Result
    from osnowa.api.results import adjust as adjust
    from osnowa.formats.options import ReadOptions as ReadOptions
    from osnowa.formats.sources import read_network as read_network
    from osnowa.formats.units import CC as CC
    from osnowa.formats.units import GON as GON
    from osnowa.geodesy.builder import NetworkBuilder as NetworkBuilder
    from osnowa.geodesy.errors import AdjustmentError as AdjustmentError
    from osnowa.geodesy.errors import InputError as InputError
    from osnowa.geodesy.errors import JobError as JobError
    from osnowa.geodesy.errors import OsnowaError as OsnowaError
    from osnowa.geodesy.network import Network as Network
    from osnowa.jobs.options import AdjustOptions as AdjustOptions
    from osnowa.jobs.options import JobOptions as JobOptions

_HOMES = {
    "api.project": ("Project",),
    "api.registers": ("Register",),
    "api.results": ("Covariance", "Point", "Result", "adjust"),
    "formats.options": ("ReadOptions",),
    "formats.sources": ("read_network",),
    "formats.units": ("CC", "GON"),
    "geodesy.builder": ("NetworkBuilder",),
    "geodesy.errors": ("AdjustmentError", "InputError", "JobError", "OsnowaError"),
    "geodesy.network": ("Network",),
    "jobs.options": ("AdjustOptions", "JobOptions"),
}


def __getattr__(name: str) -> Any:
    if name == "analyses":
        return import_module("osnowa.api.analyses")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"osnowa.{module}"), name)
    raise AttributeError(f"module 'osnowa' has no attribute '{name}'")


def __dir__() -> list[str]:
    return ["analyses", *(name for names in _HOMES.values() for name in names)]
