"""Which model a source is adjusted in, and the options and observations that this rules out."""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.formats.options import ELLIPSOID, LOCAL, ReadOptions
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy import observations as types
from osnowa.geodesy.reference.systems import system_named

_OF_THE_ELLIPSOID = ("geoid", "geoid_height", "frame", "epoch")


def is_on_ellipsoid(recorded: Recorded, options: ReadOptions) -> bool:
    """Raises InputError if the source or an option does not go with the model."""
    if options.model == ELLIPSOID or (options.model is None and recorded.geodetic is not None):
        _check_on_ellipsoid(recorded, options)
        return True
    _check_local(recorded, options)
    return False


def _check_on_ellipsoid(recorded: Recorded, options: ReadOptions) -> None:
    if options.curvature is False:
        raise InputError(
            "on the ellipsoid the Earth's curvature is in the geometry, so zenith angles must be as they were read; "
            "leave out --no-curvature, or use the local model for angles that were corrected before"
        )
    if options.control and recorded.states_control:
        raise InputError(
            f"{_name_of(recorded)}: this format states its own control points, so leave out --control; "
            "hold stations in the file, or import the control with import-coordinates and connect to it"
        )


def _check_local(recorded: Recorded, options: ReadOptions) -> None:
    if recorded.geodetic is not None:
        raise InputError(
            f"{_name_of(recorded)}: its points are given on the ellipsoid, which the local model cannot hold; "
            f"leave out --model {LOCAL}, and give --crs for plane coordinates"
        )
    for name in _OF_THE_ELLIPSOID:
        if getattr(options, name) is not None:
            flag = "--" + name.replace("_", "-")
            raise InputError(f"{flag} has no meaning in the local model; add --model {ELLIPSOID}, or leave it out")
    if options.crs and system_named(options.crs).is_geocentric:
        raise InputError(f"{options.crs} is geocentric; name a projected system, in metres")

    network = recorded.network
    rows = np.flatnonzero(types.ELLIPSOID_ONLY[network.observations.kind])[:1].tolist()
    if rows:
        text = f"the {network.describe(rows[0])} has no meaning in the local model; give --model {ELLIPSOID} and --crs"
        raise InputError(Finding(Code.BAD_OBSERVATION, text, network.points_of(rows), network.places_of(rows)))


def _name_of(recorded: Recorded) -> str:
    files = recorded.network.files
    return files[0].name if files else "the network"
