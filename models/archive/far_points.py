"""The guard against publishing another mark under a name that is in force."""

import numpy as np

from osnowa.core.components import Component
from osnowa.core.errors import InputError, name_some
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table
from osnowa.models.archive.appending import Changes

# Readjusting moves a control point by centimetres, and hardly ever by a metre.
FAR = 1.0


def distances(component: Component, one: Table, other: Table) -> Floats:
    """In metres, row by row; NaN where either lacks the component."""
    return np.sqrt(sum((one[axis] - other[axis]) ** 2 for axis in component.axes))


def check_far_points(new: Table, current: Table, checked: Changes, *, accepted: bool) -> list[str]:
    """The override to record, if there are far points and the author has `accepted` them. Else raises InputError."""
    by_component = (np.where(flags, distances(component, new, current), np.nan) for component, flags in checked.items())
    apart = np.fmax(*by_component)
    far = apart > FAR
    if not far.any():
        return []
    if accepted:
        return ["far points"]
    listed = [f"{name} ({metres:.2f} m)" for name, metres in zip(current["point"][far], apart[far], strict=True)]
    raise InputError(
        f"far from the point in force under the same name, so probably a name clash: {name_some(listed)}; rename "
        "them, use another --register, or confirm with --accept-far-points"
    )
