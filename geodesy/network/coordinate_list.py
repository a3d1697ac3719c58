"""Coordinates that come from outside any stored result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, Place
from osnowa.geodesy.arrays import Floats, Texts
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.network.network import SourceFile
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True, eq=False)
class CoordinateList:
    """The points of one file, with no observations and no roles."""

    ids: Texts
    coordinates: Floats  # (n, 3), in metres; NaN where not given
    sigmas: Floats  # likewise
    frame: Frame
    crs: str | None
    file: SourceFile
    findings: tuple[Finding, ...] = ()
    covariance: JointCovariance | None = None  # None if the coordinates are independent
    footing: Footing | None = None  # None in the local model
    geoid_heights: Floats | None = None  # N, on the ellipsoid

    def positions(self, names: Sequence[str] | None = None) -> dict[str, list[float]]:
        """x and y of the named points, or of all that have them. A named point with none is an InputError."""
        rows = zip(self.ids, self.coordinates[:, :2].tolist(), strict=True)
        listed = {name: position for name, position in rows if not math.isnan(position[0])}
        if not names:
            return listed
        unknown = tuple(name for name in names if name not in listed)
        if unknown:
            text = f"{self.file.name} has no position of {name_some(unknown)}; correct the name"
            raise InputError(Finding(Code.UNKNOWN_POINT, text, unknown, (Place(self.file.name, None),)))
        return {name: listed[name] for name in names}
