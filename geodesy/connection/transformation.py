"""The similarity from an independent adjustment onto its tie points, as a result lists it."""

import math

import numpy as np

from osnowa.geodesy.adjustment.details import Coordinates, Transformation, TransformedPoint
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.connection.ties import coordinates_in
from osnowa.geodesy.network.network import Network
from osnowa.geodesy.reference.similarity import Similarity


def transformation_onto(network: Network, coordinates: Floats, block: Block) -> Transformation:
    """The similarity from the adjusted `coordinates` onto the block's, with each point before and after it."""
    higher = coordinates_in(block, network)
    similarity = Similarity.fit(coordinates, higher)
    national = similarity.apply(coordinates)
    residuals = higher - national

    determined = np.flatnonzero(~np.isnan(coordinates).all(axis=1))
    points = [
        _point_entry(network.points.ids[point], coordinates[point], national[point], residuals[point])
        for point in determined
    ]
    return {
        "scale": similarity.scale,
        "rotation_rad": similarity.rotation * network.frame.handedness,
        "shift": {"x": similarity.shift.real, "y": similarity.shift.imag, "z": similarity.lift},
        "points": points,
    }


def _point_entry(name: str, local: Floats, national: Floats, residual: Floats) -> TransformedPoint:
    entry: TransformedPoint = {"id": name, "local": _known(local)}
    if transformed := _known(national):
        entry["national"] = transformed
    if left_over := _known(residual):
        entry["residual"] = left_over
    return entry


def _known(coordinates: Floats) -> Coordinates:
    x, y, z = coordinates.tolist()
    known: Coordinates = {}
    if not math.isnan(x):
        known["x"] = x
    if not math.isnan(y):
        known["y"] = y
    if not math.isnan(z):
        known["z"] = z
    return known
