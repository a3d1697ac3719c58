"""Centring and the Earth's curvature, as the options ask for them."""

from dataclasses import replace

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.units import CC, MM
from osnowa.geodesy import observations as types
from osnowa.geodesy.approximate.coordinates import approximate_coordinates
from osnowa.geodesy.arrays import Flags
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import NO_FILE, Network, Role
from osnowa.geodesy.reduction.antennas import with_antenna_centring
from osnowa.geodesy.reduction.sights import Arms, curvature_angles, level_lengths, with_centring, without_curvature


def corrected(recorded: Recorded, network: Network, options: ReadOptions) -> Network:
    """The network must have passed its checks."""
    draft = recorded.draft
    kind = network.observations.kind
    curved = _to_correct(recorded, network, options)
    centred = types.HORIZONTAL[kind] & (options.centring_mm > 0)
    left_flat = (kind == types.ZENITH_ANGLE) & ~curved & (options.curvature is None) & (not options.planned)
    if not (curved.any() or options.centring_mm or left_flat.any()):
        return network

    arms = _arms(draft, network, needed=curved | centred)
    _warn_of_curvature(draft, network, left_flat, arms, options.refraction_or())
    if curved.any():
        network = without_curvature(network, curved, arms.fore, options.refraction_or())
    if options.centring_mm:
        network = with_centring(network, arms, options.centring_mm * MM)
        network = _with_centred_antennas(network, options.centring_mm * MM)
    return with_corrections_noted(recorded, network, options)


def with_corrections_noted(recorded: Recorded, network: Network, options: ReadOptions) -> Network:
    """Its reading says what `corrected` does."""
    if options.centring_mm:
        text = f"Instruments and targets are centred to {options.centring_mm:g} mm, which is added to the deviations."
        recorded.draft.understand(NO_FILE, text)
        if np.isin(network.observations.kind, types.VECTOR).any():
            recorded.draft.understand(
                NO_FILE, "In the local model, vectors keep their deviations: no centring is added."
            )
    refraction = options.refraction_or()
    files = np.unique(network.observations.file[_to_correct(recorded, network, options)]).tolist()
    for file in files:
        text = f"Zenith angles are corrected for the Earth's curvature, and for refraction of {refraction:g}."
        recorded.draft.understand(file, text)
    return replace(network, reading=replace(network.reading, refraction=refraction if files else None))


def _to_correct(recorded: Recorded, network: Network, options: ReadOptions) -> Flags:
    # One unknown k serves all zenith angles, so none may be corrected unless all are.
    by_default = recorded.from_instruments(network) | ("refraction" in network.settings.estimate)
    wanted = by_default if options.curvature is None else options.curvature
    return (network.observations.kind == types.ZENITH_ANGLE) & wanted


def _arms(draft: Draft, network: Network, needed: Flags) -> Arms:
    """Approximate coordinates are costly, so they are computed only if a length that is `needed` asks for them."""
    observations = network.observations
    given = network.points.coordinates
    arms = level_lengths(observations, given)
    if (needed & arms.unknown(observations)).any() and _has_scale(network):
        used = np.isfinite(observations.value)
        arms = level_lengths(observations, approximate_coordinates(network, used, given))
    rows = np.flatnonzero(needed & arms.unknown(observations)).tolist()
    if rows:
        sights = name_some([network.describe(row) for row in rows], most=3)
        text = (
            f"Curvature and centring are not applied where a sight's length is unknown: the {sights}. "
            "Give its points approximate coordinates."
        )
        draft.warn(Finding(Code.IGNORED_INPUT, text, network.points_of(rows), network.places_of(rows)))
    return arms


def _with_centred_antennas(network: Network, error: float) -> Network:
    """Which way is up takes the position of one end of each baseline."""
    observations = network.observations
    baselines = np.isin(observations.kind, types.BASELINE)
    if not baselines.any():
        return network
    coordinates = network.points.coordinates
    is_blank = np.isnan(coordinates[:, 0])
    if (baselines & is_blank[observations.station] & is_blank[observations.target]).any():
        coordinates = approximate_coordinates(network, np.isfinite(observations.value), coordinates)
    return with_antenna_centring(network, coordinates, error)


def _has_scale(network: Network) -> bool:
    """Without one, approximate coordinates have an invented one."""
    placed = np.isfinite(network.points.coordinates[:, 0]) & network.observed_axes()[:, 0]
    kind = network.observations.kind
    return bool(
        placed.sum() > 1 or types.IS_LENGTH[kind].any() or np.isin(kind, (*types.VECTOR, *types.BASELINE)).any()
    )


def _warn_of_curvature(draft: Draft, network: Network, chosen: Flags, arms: Arms, refraction: float) -> None:
    excess = np.abs(curvature_angles(arms.fore, refraction))
    rows = np.flatnonzero(chosen & (excess > network.observations.sigma))
    if not len(rows):
        return
    worst = int(rows[excess[rows].argmax()])
    height = excess[worst] * arms.fore[worst]
    text = (
        f"The Earth's curvature and refraction exceed the deviation of {len(rows):,} of the zenith angles, which are "
        f"not corrected for them. They reach {excess[worst] / CC:.0f} cc, or {height / MM:.0f} mm of height, in the "
        f"{network.describe(worst)}. Give --curvature, or --no-curvature if they were corrected before."
    )
    draft.warn(Finding(Code.CURVATURE_IGNORED, text, network.points_of([worst]), network.places_of([worst])))


def warn_of_assumed_height(draft: Draft, network: Network) -> None:
    """For a network that is reduced to the plane with no height given for it."""
    observations = network.observations
    points = network.points
    gets_height = (points.roles[:, 2] != Role.UNUSED) & network.observed_axes()[:, 2]
    lacks_height = np.isnan(points.coordinates[:, 2]) & ~gets_height
    distances = observations.unreduced & types.IS_LENGTH[observations.kind]
    ends = np.union1d(observations.station[distances], observations.target[distances])
    names = points.ids[ends[lacks_height[ends]]].tolist()
    if names:
        text = (
            f"Distances are reduced as if these points had a height of 0 m above the ellipsoid: {name_some(names)}. "
            "Each 100 m of it changes them by 16 ppm; give the points a z, or give --height."
        )
        draft.warn(Finding(Code.ASSUMED_UNIT, text, tuple(names)))
