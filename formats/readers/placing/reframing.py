"""Taking baselines and observed positions into the frame of the stations.

At its own epoch, a position goes to T(X) = shift + M·X. A baseline goes to T(X + D) − T(X) = M·D, wherever it starts.
The covariance of either goes to M·C·Mᵀ, and so do the blocks between the members of a cluster.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.readers.geodetic import Framed, Geodetic
from osnowa.formats.readers.placing.frames import Dated, FrameLog, needs_velocities, no_velocities
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances, Network
from osnowa.geodesy.reference.ellipsoid import GRS80
from osnowa.geodesy.reference.terrestrial import frame_named

FASTEST_TURN = 0.011  # ppm a year, of the Australian and the Pacific plate


def in_stations_frame(draft: Draft, network: Network, geodetic: Geodetic, stations: Dated, log: FrameLog) -> Network:
    """Raises InputError if there is no sound transformation, or a position would have to move in time."""
    recorded = network.observations.value
    value = recorded.copy()
    turns = []
    stale = []
    for source, rows in _by_frame(network, geodetic.framed, stations).items():
        is_position = np.isin(network.observations.kind[rows[:, 0]], types.POSITION)
        if needs_velocities(source, stations):
            _refuse_positions(network, rows[is_position, 0], source, stations)
            stale.append((source, rows[:, 0]))
        try:
            helmert = log.between(source, stations, _counted(int((~is_position).sum()), int(is_position.sum())))
        except InputError as error:
            raise _at_row(error, network, int(rows[0, 0])) from None
        if helmert is not None:
            value[rows] = value[rows] @ helmert.matrix.T + np.outer(is_position, helmert.shift)
            turns.append((rows, np.array(helmert.strain)))
    if stale:
        _warn_of_other_epochs(draft, network, stale, stations)
    if not turns:
        return network

    # An orthometric height is the same in every frame.
    rows = np.array(geodetic.lacking_geoid, dtype=int)[:, None] + np.arange(3)
    latitude, longitude, _ = GRS80.geographic(value[rows])
    value[rows] = GRS80.geocentric(latitude, longitude, GRS80.geographic(recorded[rows]).height)
    return _with_turned_covariances(network.with_observations(value=value), turns)


def _by_frame(network: Network, framed: tuple[Framed, ...], stations: Dated) -> dict[Dated, Ints]:
    """The (m, 3) rows of the baselines and positions that are in each frame at each epoch."""
    parts = defaultdict(list)
    for each in framed:
        if not len(each.rows):
            continue
        try:
            frame = frame_named(each.reference_frame) if each.reference_frame else stations.frame
        except InputError as error:
            raise _at_row(error, network, int(np.ravel(each.rows)[0])) from None
        parts[Dated(frame, each.epoch or stations.epoch)].append(np.reshape(each.rows, (-1, 3)))
    return {source: np.concatenate(rows) for source, rows in parts.items()}


def _with_turned_covariances(network: Network, turns: list[tuple[Ints, Floats]]) -> Network:
    """Each of `turns` has (m, 3) rows, and the strain M − I that they share."""
    count = len(network.observations)
    rows = np.concatenate([triples for triples, _ in turns])
    strains = np.concatenate([np.tile(strain.ravel(), len(triples)) for triples, strain in turns])
    places = np.repeat(rows, 3, axis=1).ravel(), np.tile(rows, 3).ravel()
    turn = sparse.eye_array(count, format="csr") + sparse.csr_array((strains, places), shape=(count, count))

    sigma = network.observations.sigma.copy()
    old = network.covariances
    upper = sparse.csr_array((old.value, (old.first, old.second)), shape=(count, count))
    turned = turn @ (upper + upper.T + sparse.diags_array(sigma**2)) @ turn.T
    # A deviation that is impossible stays so, for the checks to name it.
    sigma[rows] = np.sign(sigma[rows]) * np.sqrt(np.abs(turned.diagonal()[rows]))
    new = sparse.triu(turned, k=1, format="csr").sorted_indices().tocoo()
    covariances = Covariances(new.row.astype(np.int64), new.col.astype(np.int64), new.data)
    return replace(network, covariances=covariances).with_observations(sigma=sigma)


def _counted(baselines: int, positions: int) -> str:
    counts = {"baseline": baselines, "position": positions}
    return " and ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)


def _at_row(error: InputError, network: Network, row: int) -> InputError:
    place = network.place(network.observations.file[row], network.observations.line[row])
    text = f"{place}: {error}" if place else str(error)
    return InputError(Finding(Code.NO_TRANSFORMATION, text, network.points_of([row]), network.places_of([row])))


def _refuse_positions(network: Network, rows: Ints, source: Dated, stations: Dated) -> None:
    if not len(rows):
        return
    names = network.points_of(rows)
    place = network.place(network.observations.file[rows[0]], network.observations.line[rows[0]])
    text = (
        f"{place}: {no_velocities(f'the observed positions of {name_some(names)}', source, stations)}; "
        "give them at the stations' epoch, or the stations in a frame that is fixed to the plate"
    )
    raise InputError(Finding(Code.NO_TRANSFORMATION, text, names, network.places_of(rows)))


def _warn_of_other_epochs(draft: Draft, network: Network, stale: list[tuple[Dated, Ints]], stations: Dated) -> None:
    years = max(abs((source.epoch or 0) - (stations.epoch or 0)) for source, _ in stale)
    count = sum(len(rows) for _, rows in stale)
    text = (
        f"The stations are in {stations}, and {_counted(count, 0)} at other epochs, up to {years:.1f} years away. "
        f"The plate's turn in that time, up to {years * FASTEST_TURN:.2g} ppm, is not applied. To apply it, give the "
        "stations in a frame that is fixed to the plate."
    )
    draft.warn(Finding(Code.OTHER_EPOCH, text, lines=network.places_of(int(rows[0]) for _, rows in stale)))
