"""What every geoid file answers, whatever its format."""

from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.messages import error_at
from osnowa.formats.units import ARC_SECOND
from osnowa.geodesy.arrays import Flags, Floats, Texts

Bytes: TypeAlias = NDArray[np.uint8]  # a file mapped into memory, of which only the parts that are used are read

# Metres. The geoid keeps within 110 m of a global ellipsoid, and within a few hundred of an old national one. Anything
# beyond is a mark for "no value", such as −999 or −32768, or damage.
LARGEST_HEIGHT = 500.0
# The largest on Earth, in the Himalayas, are about 100″.
LARGEST_DEFLECTION = 500 * ARC_SECOND


class GeoidSample(NamedTuple):
    """One row for each point, in metres and radians."""

    height: Floats  # N
    slope: Floats  # (n, 2): ∂N/∂north and ∂N/∂east
    deflection: Floats  # (n, 2): ξ and η; 0 if the file has none
    is_sampled: Flags  # false where a point has no position on a grid: its N is only that of its neighbours


class Geoid(Protocol):
    @property
    def name(self) -> str:
        """Of the file."""

    def sample(self, ids: Texts, latitude: Floats, longitude: Floats) -> GeoidSample:
        """The values at these points. Their places are in radians, and NaN if they are not known.

        Raises InputError, which names the points for which the file has no value.
        """


def damaged(name: str, fault: str) -> InputError:
    return error_at(name, None, f"the geoid file is damaged, as {fault}; copy or download it again", Code.BAD_LAYOUT)
