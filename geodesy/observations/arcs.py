"""Lengths between the feet of two normals: the chord, the geodesic, and the geodesic raised to sea level."""

from collections.abc import Callable

import numpy as np

from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.observations.base import LEAST_DIVISOR, DefaultSigma, Model, ObservationType
from osnowa.geodesy.observations.distances import straight_length
from osnowa.geodesy.observations.sightlines import Sightlines
from osnowa.geodesy.reference.ellipsoid import transformed
from osnowa.geodesy.reference.systems import geodesics


def _chord(lines: Sightlines) -> Model:
    places = lines.places
    station, target = lines.ends
    feet = places.ellipsoid.geocentric(places.latitude, places.longitude, np.zeros_like(places.height))
    chords = feet[target] - feet[station]
    lengths = np.linalg.norm(chords, axis=1)
    along = chords / np.maximum(lengths, LEAST_DIVISOR)[:, None]
    outwards = [-transformed(places.horizon[station, :2], along), transformed(places.horizon[target, :2], along)]
    return lengths, _by_places(lines, outwards)


def _arc(lines: Sightlines) -> Model:
    """A geodesic grows by as much as an end moves against the azimuth towards the other end."""
    places = lines.places
    first, second = ((places.latitude[end], places.longitude[end]) for end in lines.ends)
    *azimuths, lengths = geodesics(places.ellipsoid, first, second)
    outwards = [-np.column_stack([np.cos(azimuth), np.sin(azimuth)]) for azimuth in azimuths]
    return lengths, _by_places(lines, outwards)


def _sea_level_arc(lines: Sightlines) -> Model:
    """The arc times 1 + N / √(ρ·ν), with the means of both ends."""
    places = lines.places
    station, target = lines.ends
    radius = np.sqrt(places.surface_radii.prod(axis=1))
    raised = 1 + (places.geoid_height[station] + places.geoid_height[target]) / (radius[station] + radius[target])
    lengths, gradients = _arc(lines)
    return lengths * raised, [gradient * raised[:, None] for gradient in gradients]


def _by_places(lines: Sightlines, by_feet: list[Floats]) -> list[Floats]:
    """From the derivatives by north and east of each end's foot. The height changes nothing."""
    return [
        np.column_stack([gradient * lines.places.to_surface[end], np.zeros(len(end))])
        for gradient, end in zip(by_feet, lines.ends, strict=True)
    ]


def _length_type(name: str, model: Callable[[Sightlines], Model], words: str) -> ObservationType:
    return ObservationType(
        name,
        straight_length,
        axes=(0, 1),
        is_length=True,
        default_sigma=DefaultSigma.DISTANCE,
        words=words,
        on_ellipsoid=model,
        ellipsoid_only=True,
    )


CHORD = _length_type("chord", _chord, words="cieciwa")
ARC = _length_type("arc", _arc, words="geodesic ellipsoidarc luk liniageodezyjna")
SEA_LEVEL_ARC = _length_type("sea-level-arc", _sea_level_arc, words="mslarc")
