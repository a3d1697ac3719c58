"""The steps that put a network on the Earth, in their order.

The first need the rows as they were read, and the last a sound network. Between them come the means of faces and
rounds and the checks, as for any network. Until the last, z is the height as it was given, and the geoid is 0.
"""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import USUAL_REFRACTION, ReadOptions
from osnowa.formats.readers.freeing import freed
from osnowa.formats.readers.geodetic import Geodetic
from osnowa.formats.readers.placing.frames import FrameLog, frames_of
from osnowa.formats.readers.placing.heights import warn_of_mixed_heights, with_assumed_height, with_leaning_plumb_lines
from osnowa.formats.readers.placing.holding import free_where_unheld, with_single_holds, with_unobserved_kept
from osnowa.formats.readers.placing.mapping import given_places, middle_of, on_map, projection_in
from osnowa.formats.readers.placing.reframing import in_stations_frame
from osnowa.formats.readers.placing.undulations import Undulations
from osnowa.formats.readers.recorded import Recorded
from osnowa.geodesy import observations as types
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.network import NO_FILE, Network
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.reference.geoid import GeoidValues


class Placing:
    """`recorded` is the source on its map, with the values that were read. Raises InputError if it has no place."""

    def __init__(self, recorded: Recorded, options: ReadOptions) -> None:
        self._draft = draft = recorded.draft
        self._options = options
        network = _with_baselines(draft, recorded.network)
        self._geodetic = geodetic = recorded.geodetic or plane_only(len(network.points))
        projection = projection_in(options.crs)
        self._frames = frames = frames_of(recorded, options)
        self._undulations = Undulations(options)

        places = given_places(draft, network, geodetic, projection)
        self._log = FrameLog(draft, middle_of(places, network))
        earth = Earth(
            GeoidValues.constant(len(network.points)),
            reference_frame=frames.result.frame.code if frames.result.frame else None,
            epoch=frames.result.epoch,
            to_observed=self._log.to_observed(frames),
            refraction=options.refraction_or(geodetic.usual_refraction),
        )
        self.recorded = replace(recorded, network=on_map(draft, network, places, projection, frames, earth))
        _note_model(draft, network, earth)

    def in_one_frame(self, network: Network) -> Network:
        """With all baselines and positions in the frame of the stations. Its rows must still be the recorded ones."""
        if self._draft.faults:  # a record that could not be read has no place to be taken from
            return network
        of_result = tuple(self._log.changes)
        network = in_stations_frame(self._draft, network, self._geodetic, self._frames.stations, self._log)
        network = self._undulations.with_raised_positions(network, self._geodetic.lacking_geoid)
        changes = (*self._log.changes[len(of_result) :], *of_result)
        return replace(network, earth=replace(Globe.of(network).earth, frame_changes=changes))

    def with_datum(self, network: Network) -> Network:
        draft = self._draft
        if self._options.free:
            network = freed(draft, network)
        if not self.recorded.states_control:
            return network
        if not self._options.free:
            network = free_where_unheld(draft, with_single_holds(draft, network, self._geodetic.held_alone))
        return with_unobserved_kept(draft, network)

    def with_heights(self, network: Network, *, is_sound: bool) -> Network:
        draft = self._draft
        geodetic = self._geodetic
        is_ellipsoidal = geodetic.is_ellipsoidal & np.isfinite(geodetic.places[:, 2])
        network = self._undulations.applied(draft, network, is_ellipsoidal, is_sound=is_sound)
        if self._undulations.source is None:
            warn_of_mixed_heights(draft, network, geodetic)
        network = with_assumed_height(draft, network, self._options.height)
        return with_leaning_plumb_lines(network) if is_sound else network


def plane_only(count: int) -> Geodetic:
    return Geodetic(np.full((count, 3), np.nan), np.zeros(count, dtype=bool), usual_refraction=USUAL_REFRACTION)


def _with_baselines(draft: Draft, network: Network) -> Network:
    """The map's axes are not Cartesian, so a vector can only be along the geocentric ones."""
    kind = network.observations.kind.copy()
    for file in np.unique(network.observations.file[np.isin(kind, types.VECTOR)]).tolist():
        draft.understand(file, "Vectors are GNSS baselines: dx, dy and dz are along the geocentric X, Y and Z.")
    for vector, baseline in zip(types.VECTOR, types.BASELINE, strict=True):
        kind[kind == vector] = baseline
    return network.with_observations(kind=kind)


def _note_model(draft: Draft, network: Network, earth: Earth) -> None:
    draft.understand(NO_FILE, "The model is the ellipsoid: observations are taken as made, and not reduced to a map.")
    if np.isin(network.observations.kind, (types.ZENITH_ANGLE, types.KINDS["elevation"])).any():
        draft.understand(NO_FILE, f"Vertical angles are computed with a refraction of {earth.refraction:g}.")
