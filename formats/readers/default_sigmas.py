"""The deviations of observations that state none."""

import numpy as np

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.recorded import Recorded
from osnowa.formats.units import CC, KM, MM, PPM
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.network.pointings import NO_SET_UP
from osnowa.geodesy.observations.base import DefaultSigma

USUAL_SET_UP = 50.0  # metres from staff to staff
FINEST_RISE = 1 * MM  # of a total station, however short the sight: its height is taped no better

_FLAGS = {
    DefaultSigma.DIRECTION: "--direction-sigma-cc",
    DefaultSigma.ANGLE: "--angle-sigma-cc",
    DefaultSigma.DISTANCE: "--distance-sigma-mm",
    DefaultSigma.LEVELLING: "--levelling-sigma-mm",
}


def takes_default(kind: Ints, default: DefaultSigma) -> Flags:
    """The observations whose type falls under this default deviation."""
    return np.array([each.default_sigma is default for each in types.TYPES])[kind]


def sight_lengths(network: Network) -> Floats:
    """Each observation's value or, in a planned network that has none, the distance between its points."""
    observations = network.observations
    coordinates = network.points.coordinates
    lengths = np.abs(observations.value)
    blank = np.flatnonzero(np.isnan(lengths))
    differences = coordinates[observations.target[blank]] - coordinates[observations.station[blank]]
    lengths[blank] = np.sqrt(np.nansum(differences**2, axis=1))
    return lengths


def with_default_sigmas(recorded: Recorded, options: ReadOptions) -> Network:
    network = recorded.network
    sigma = network.observations.sigma.copy()
    falls_under = _defaults_of(recorded)

    def fill(default: DefaultSigma, value: float | Floats) -> None:
        np.copyto(sigma, value, where=np.isnan(sigma) & falls_under[default])

    if options.distance_sigma_mm is not None or options.distance_sigma_ppm:
        constant = (options.distance_sigma_mm or 0) * MM
        proportional = options.distance_sigma_ppm * PPM * sight_lengths(network)
        fill(DefaultSigma.DISTANCE, constant + proportional)
    if options.direction_sigma_cc is not None:
        fill(DefaultSigma.DIRECTION, options.direction_sigma_cc * CC)
    if options.angle_sigma_cc is not None:
        angle = options.angle_sigma_cc * CC
        of_rise = np.fmax(angle * network.observations.length, FINEST_RISE)
        fill(DefaultSigma.ANGLE, np.where(types.ANGULAR[network.observations.kind], angle, of_rise))
    if options.levelling_sigma_mm is not None:
        lengths = _levelled_lengths(recorded, falls_under[DefaultSigma.LEVELLING] & np.isnan(sigma))
        fill(DefaultSigma.LEVELLING, options.levelling_sigma_mm * MM * np.sqrt(lengths / KM))
    return network.with_observations(sigma=sigma)


def require_instrument_sigmas(recorded: Recorded, network: Network) -> None:
    """An instrument states no deviations, so one message serves for all its readings."""
    lacking = recorded.from_instruments(network) & np.isnan(network.observations.sigma)
    if not lacking.any():
        return
    flags = [_FLAGS[default] for default, rows in _defaults_of(recorded).items() if (rows & lacking).any()]
    files = name_some([network.files[file].name for file in np.unique(network.observations.file[lacking])])
    text = f"{files}: the readings have no standard deviations; give {', '.join(flags)}"
    raise InputError(Finding(Code.BAD_OBSERVATION, text, lines=network.places_of([int(lacking.argmax())])))


def _defaults_of(recorded: Recorded) -> dict[DefaultSigma, Flags]:
    """A rise that a total station computed is as good as its zenith angle, and has nothing of levelling."""
    kind = recorded.network.observations.kind
    falls_under = {default: takes_default(kind, default) for default in DefaultSigma}
    if recorded.instrument_files:
        sighted = (kind == types.HEIGHT_DIFFERENCE) & (recorded.draft.pointings().set_up != NO_SET_UP)
        falls_under[DefaultSigma.ANGLE] |= sighted
        falls_under[DefaultSigma.LEVELLING] &= ~sighted
    return falls_under


def _levelled_lengths(recorded: Recorded, needed: Flags) -> Floats:
    """A level's readings that were keyed in have no length. Set-ups are much alike, so the others stand in."""
    network = recorded.network
    lengths = np.abs(network.observations.length)
    of_levels = needed & recorded.from_instruments(network)
    missing = of_levels & ~(lengths > 0)
    if missing.any():
        others = lengths[of_levels & ~missing]
        lengths[missing] = usual = float(np.median(others)) if len(others) else USUAL_SET_UP
        rows = np.flatnonzero(missing).tolist()
        rises = name_some([network.describe(row) for row in rows], most=3)
        text = f"With no length recorded, these are weighted as {usual:.0f} m of levelling: the {rises}."
        recorded.draft.warn(Finding(Code.ASSUMED_UNIT, text, network.points_of(rows), network.places_of(rows)))
    return lengths
