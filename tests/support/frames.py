"""Transformations between reference frames, from the parameters that EUREF and ICSM publish."""

import numpy as np

MILLIARCSECOND = np.radians(1 / 3.6e6)


def _helmert(points, shift_mm, scale_ppb, turn_mas):
    """In the position-vector convention."""
    points = np.asarray(points)
    turn = np.cross(np.multiply(turn_mas, MILLIARCSECOND), points)
    return points + np.multiply(shift_mm, 1e-3) + scale_ppb * 1e-9 * points + turn


def itrf2014_to_etrf2000(points, epoch):
    at_2010 = np.array([54.7, 52.2, -74.1, 2.12, 1.701, 10.290, -16.632])
    rates = np.array([0.1, 0.1, -1.9, 0.11, 0.081, 0.490, -0.792])
    now = at_2010 + rates * (epoch - 2010)
    return _helmert(points, now[:3], now[3], now[4:])


def itrf2020_to_etrf2000(points, epoch):
    at_2015 = np.array([53.8, 51.8, -82.2, 2.25, 2.106, 12.740, -20.592])
    rates = np.array([0.1, 0.0, -1.7, 0.11, 0.081, 0.490, -0.792])
    now = at_2015 + rates * (epoch - 2015)
    return _helmert(points, now[:3], now[3], now[4:])


def gda94_to_gda2020(points, epoch=None):
    """ICSM turns the axes, and not the points, so its angles change sign."""
    return _helmert(points, [61.55, -10.87, -40.19], -9.994, np.negative([-39.4924, -32.7221, -32.8979]))


def itrf2014_to_gda2020(points, epoch):
    return _helmert(points, np.zeros(3), 0, -np.array([1.50379, 1.18346, 1.20716]) * (epoch - 2020))


def undone(transform, points, epoch):
    """To first order, which leaves under a micrometre."""
    return 2 * np.asarray(points) - transform(points, epoch)
