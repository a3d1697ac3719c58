"""What a reader gives: a network as its files record it."""

from dataclasses import dataclass

import numpy as np

from osnowa.core.errors import InputError
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Network


@dataclass(frozen=True)
class Recorded:
    """The `network` is the draft's. It is not checked yet, and may lack deviations."""

    draft: Draft
    network: Network
    instrument_files: tuple[int, ...] = ()  # by their numbers in the draft
    has_field_book: bool = False  # its directions may be raw readings, in either face
    incomplete: InputError | None = None  # why it can be shown, but not adjusted
    geodetic: Geodetic | None = None  # if its points are given by latitude and longitude

    @property
    def states_control(self) -> bool:
        """Whether it is a file of stations on the ellipsoid that has its own frame and constraints, unlike tables."""
        return self.geodetic is not None and not self.has_field_book

    def from_instruments(self, network: Network) -> Flags:
        """The observations of instrument files, in this network or one made from it."""
        return np.isin(network.observations.file, self.instrument_files)
