"""Coordinates that come from outside any stored result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Floats, Texts
from osnowa.geodesy.network.network import SourceFile
from osnowa.geodesy.reference.frame import Frame


@dataclass(frozen=True, eq=False)
class CoordinateList:
    ids: Texts
    coordinates: Floats  # (n, 3); NaN where not given
    sigmas: Floats  # likewise
    frame: Frame
    crs: str | None
    file: SourceFile
    findings: tuple[Finding, ...] = ()

    def positions(self, names: Sequence[str] | None = None) -> dict[str, list[float]]:
        """x and y of the named points, or of all that have them."""
        listed = {
            name: pair
            for name, pair in zip(self.ids, self.coordinates[:, :2].tolist(), strict=True)
            if not math.isnan(pair[0])
        }
        if unknown := [name for name in names or () if name not in listed]:
            raise InputError(f"{self.file.name} has no position of {name_some(unknown)}; correct the name")
        return {name: listed[name] for name in names or listed}
