"""The way from one reference frame to another, by the operations that EPSG publishes and PROJ carries out.

At one epoch such an operation is affine in geocentric coordinates. So PROJ moves only a few points about the network,
and the `Helmert` that they give moves everything else: positions, vectors and covariances, on any machine and for good.

PROJ finds no way to some frames, and a poor one to others. Those are reached by way of the frame that they realise:

    a name such as ETRF2000-PL    is that ETRF
    a name such as IGb14          is that ITRF
    ETRS89, and a national frame that EPSG equates with it    by way of ETRF2000, which EUREF recommends for them
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.core.findings import Finding
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.helmert import Helmert
from osnowa.geodesy.reference.systems import near_area, system_named
from osnowa.geodesy.reference.terrestrial import USUAL_FRAMES, ReferenceFrame, frame_named, frame_of, same_epoch

if TYPE_CHECKING:
    import pyproj
    from pyproj._crs import AreaOfUse

WORST_ACCURACY = 0.1  # metres; EPSG states this for ETRS89 as a whole, and a metre or more for mere conventions
NEGLIGIBLE = 1e-5  # metres; a tenth of what coordinates are printed to, and far above PROJ's rounding
# Metres between the points that PROJ moves. Their rounding then costs under 1 µm across the whole Earth.
PROBE_STEP = 1e5
# Two epochs at which an operation that depends on time cannot give the same.
TRIAL_EPOCHS = (2000.0, 2030.0)

_PROBES = PROBE_STEP * np.vstack([np.zeros(3), np.eye(3), -np.ones(3)])  # the last one checks the others
_GLOBAL_OR_EUROPEAN = re.compile(r"[IE]TRF\d+")


@dataclass(frozen=True)
class Transformation:
    helmert: Helmert | None  # None if it moves nothing
    operation: str  # the names of its steps
    accuracy: float  # metres, as stated for its steps together
    is_in_area: bool  # it was published for this part of the world


@dataclass(frozen=True)
class _Step:
    name: str
    accuracy: float
    transformer: "pyproj.Transformer | None" = None  # None between two names of one frame
    area: "AreaOfUse | None" = None


def transformation(source: ReferenceFrame, target: ReferenceFrame, epoch: float | None, near: Floats) -> Transformation:
    """For places about the geocentric point `near`, at this decimal year.

    Raises InputError if no accurate one is published, or if it depends on an epoch and there is none.
    """
    with _offline():
        steps = _steps(source, target, tuple(near.tolist()))
        probes = near + _PROBES
        first, *others = (_moved(steps, probes, each) for each in (TRIAL_EPOCHS if epoch is None else [epoch]))
    if any(np.abs(other - first).max() > NEGLIGIBLE for other in others):
        raise _refusal(source, target, "it depends on the epoch of the coordinates", "give that, as in --epoch 2026.5")

    helmert = _helmert(probes, first)
    if not np.abs(helmert.apply(probes) - first).max() <= NEGLIGIBLE:
        raise _refusal(source, target, "the published one does not keep a network's shape", _remedy(source))
    return Transformation(
        helmert=helmert if np.abs(first - probes).max() > NEGLIGIBLE else None,
        operation=" + ".join(step.name for step in steps),
        accuracy=round(sum(step.accuracy for step in steps), 6),
        is_in_area=all(_covers(step, near) for step in steps),
    )


def same_frame(one: str, other: str, epoch: float | None = None, other_epoch: float | None = None) -> bool:
    """Whether coordinates in two systems, given by their codes, differ by no more than a conversion.

    So it is with EPSG:2178 and ETRF2000. Epochs count only in a dynamic frame, and only if both are stated. A system
    that names no frame (`frame_of`) is the same as itself alone. Raises InputError if a system is unknown.
    """
    first, second = frame_of(one), frame_of(other)
    if first is None or second is None:
        return one == other
    if (first.is_dynamic or second.is_dynamic) and not same_epoch(epoch, other_epoch):
        return False
    return _is_null(first, second)


@cache
def _is_null(source: ReferenceFrame, target: ReferenceFrame) -> bool:
    if _namesake(source) == _namesake(target):
        return True
    try:
        return transformation(source, target, None, _middle_of_smaller(source, target)).helmert is None
    except InputError:
        return False


@lru_cache  # a network asks for one pair of frames at many epochs
def _steps(source: ReferenceFrame, target: ReferenceFrame, near: tuple[float, ...]) -> list[_Step]:
    if not (source.is_geocentric and target.is_geocentric):
        raise _refusal(source, target, "a classical datum has no geocentric coordinates", _remedy(source))
    between = [_realised(source, near), _realised(target, near)]
    if between[0] == between[1] and _namesake(source) == source and _namesake(target) == target:
        between = []
    steps = []
    for one, other in pairwise(dict.fromkeys([source, *between, target])):
        step = _published(one, other, near)
        if step is None:
            raise _refusal(source, target, "none with a stated accuracy is published", _remedy(source))
        if step.accuracy > WORST_ACCURACY:
            reason = f"the best, {step.name}, is good to only {step.accuracy:g} m"
            raise _refusal(source, target, reason, f"name a precise frame such as ITRF2020, or stay in {source.name}")
        steps.append(step)
    return steps


def _namesake(frame: ReferenceFrame) -> ReferenceFrame:
    """The frame that this one is by its very name, or else itself."""
    if european := re.match(r"(ETRF\d+)\W", frame.name):
        return frame_named(european[1])
    if of_igs := re.fullmatch(r"IG[Sb](\d\d)", frame.name):
        return frame_named(f"ITRF{of_igs[1]}" if of_igs[1].startswith("9") else f"ITRF20{of_igs[1]}")
    return frame


def _realised(frame: ReferenceFrame, near: tuple[float, ...]) -> ReferenceFrame:
    """The frame by way of which this one is reached, or else itself."""
    system = frame_named("ETRS89")
    if frame == system:
        return frame_named("ETRF2000")
    if _namesake(frame) != frame or frame in USUAL_FRAMES or frame.is_dynamic or _GLOBAL_OR_EUROPEAN.match(frame.name):
        return _namesake(frame)
    step = _published(frame, system, near)
    return frame_named("ETRF2000") if step and step.accuracy <= WORST_ACCURACY else frame


def _published(source: ReferenceFrame, target: ReferenceFrame, near: tuple[float, ...]) -> _Step | None:
    """The operation that PROJ prefers at this place. By default it would fall back on one that moves nothing."""
    if _namesake(source) == _namesake(target):
        return _Step(f"{source.name} taken as {target.name}", 0.0)

    import pyproj  # noqa: PLC0415

    try:
        transformer = pyproj.Transformer.from_crs(source.code, target.code, allow_ballpark=False)
        if transformer.accuracy < 0:  # it holds several, and chooses when it is used
            x, y, z = near
            transformer.transform(x, y, z, TRIAL_EPOCHS[0], errcheck=True)
            transformer = transformer.get_last_used_operation()
    except pyproj.exceptions.ProjError:
        return None
    if transformer.accuracy < 0:
        return None
    names = [name for name in transformer.description.split(" + ") if not name.startswith("Conversion from")]
    # An operation that PROJ chose belongs to one thread. Made anew from its pipeline, it serves any.
    pipeline = pyproj.Transformer.from_pipeline(transformer.definition)
    return _Step(" + ".join(names), transformer.accuracy, pipeline, transformer.area_of_use)


def _moved(steps: list[_Step], points: Floats, epoch: float) -> Floats:
    """With no epoch, PROJ would silently take that of the parameters."""
    for step in steps:
        if step.transformer is not None:
            x, y, z = points.T
            points = np.column_stack(step.transformer.transform(x, y, z, np.full(len(points), epoch))[:3])
    return np.where(np.isfinite(points), points, np.nan)


def _helmert(probes: Floats, moved: Floats) -> Helmert:
    shifts = moved - probes
    strain = (shifts[1:4] - shifts[0]).T / PROBE_STEP
    return Helmert.of(shifts[0] - strain @ probes[0], strain)


def _covers(step: _Step, near: Floats) -> bool:
    latitude, longitude, _ = GRS80.geographic(near[None])
    return bool(near_area(step.area, np.degrees(longitude), np.degrees(latitude)).all())


def _middle_of_smaller(*frames: ReferenceFrame) -> Floats:
    """A geocentric point where both frames are likely to be in use."""
    areas = [area.bounds for frame in frames if (area := system_named(frame.code).area_of_use)]
    west, south, east, north = min(areas, key=lambda bounds: bounds[3] - bounds[1], default=(0, 0, 0, 0))
    latitude, longitude = np.radians([[(south + north) / 2], [west + (east - west) % 360 / 2]])
    return GRS80.geocentric(latitude, longitude, np.zeros(1))[0]


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ can be set to fetch grids, and a result would then depend on a server. The caller's setting is restored."""
    from pyproj import network  # noqa: PLC0415

    was_enabled = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)  # type: ignore[attr-defined]


def _remedy(source: ReferenceFrame) -> str:
    return f"stay in {source.name}, or transform the data beforehand by the official method"


def _refusal(source: ReferenceFrame, target: ReferenceFrame, reason: str, remedy: str) -> InputError:
    text = f"no transformation from {source.name} to {target.name} is made, as {reason}; {remedy}"
    return InputError(Finding(Code.NO_TRANSFORMATION, text))
