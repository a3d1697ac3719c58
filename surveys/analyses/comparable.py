"""Whether the coordinates of two results mean the same, so that their differences are movements of the points."""

import numpy as np

from osnowa.core.errors import InputError
from osnowa.geodesy.reference.terrestrial import ReferenceFrame, frame_named, frame_of, same_epoch
from osnowa.surveys.analyses.subjects import StoredResult

# Metres. One geoid gives a mark the same height to within this, even after the mark has moved by some metres.
SAME_GEOID = 0.0005


def require_comparable(first: StoredResult, second: StoredResult) -> None:
    """Raises InputError, with the remedy. Maps may differ if either result is on the ellipsoid."""
    if first.is_on_ellipsoid or second.is_on_ellipsoid:
        _require_maps(first, second)
        _require_one_frame(first, second)
        _require_one_geoid(first, second)
    elif first.crs and second.crs and first.crs != second.crs:
        raise InputError(
            f"{first.reference} is in {first.crs} but {second.reference} in {second.crs}; compare results in one system"
        )


def _require_maps(first: StoredResult, second: StoredResult) -> None:
    for result in (first, second):
        if result.crs is None and np.isfinite(result.points()["x"]).any():
            raise InputError(
                f"{result.reference} names no coordinate system, so its points have no place on the ellipsoid; "
                "adjust it with --crs"
            )


def _require_one_frame(first: StoredResult, second: StoredResult) -> None:
    """A frame or an epoch that is not stated contradicts no other."""
    one, other = _frame_of(first), _frame_of(second)
    if one and other and one.code != other.code:
        raise InputError(
            f"{first.reference} is in {one.name} but {second.reference} in {other.name}; "
            "adjust them in one reference frame, with --frame"
        )
    is_fixed_to_plate = any(frame and not frame.is_dynamic for frame in (one, other))
    epochs = first.stored.head.epoch, second.stored.head.epoch
    if not is_fixed_to_plate and not same_epoch(*epochs):
        raise InputError(
            f"the coordinates of {first.reference} hold at {epochs[0]:.2f} but those of {second.reference} at "
            f"{epochs[1]:.2f}, so every point would show the motion of its plate; adjust both with a --frame that is "
            "fixed to the plate, such as ETRF2000 or GDA2020"
        )


def _frame_of(result: StoredResult) -> ReferenceFrame | None:
    if named := result.stored.head.reference_frame:
        return frame_named(named)
    return frame_of(result.crs) if result.crs else None


def _require_one_geoid(first: StoredResult, second: StoredResult) -> None:
    ours, theirs = first.geoid_heights, second.geoid_heights
    gaps = {name: abs(height - theirs[name]) for name, height in ours.items() if name in theirs}
    worst = max(gaps, key=gaps.__getitem__, default=None)
    if worst is not None and gaps[worst] > SAME_GEOID and first.geoid_source != second.geoid_source:
        raise InputError(
            f"the geoids of {first.reference} and {second.reference} differ by {gaps[worst]:.4f} m at {worst}, "
            "which would pass for a movement; adjust both with one geoid"
        )
