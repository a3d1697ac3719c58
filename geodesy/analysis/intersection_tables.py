"""Kasperek's tables of the accuracy of intersections and resections, on his grids or any others."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from typing_extensions import TypedDict

from osnowa.core.errors import InputError
from osnowa.core.quantities import Metres, Radians
from osnowa.geodesy.analysis.arguments import require_positive
from osnowa.geodesy.analysis.intersections import intersection_coefficient, resection_coefficient

# Every cell is computed at submission, and all are stored in one JSON document: some 40 MB of them at this limit.
MOST_CELLS = 2_000_000

# The paper's grids, which are round in gon, cc and km.
_GON = math.pi / 200
_ANGLE_SIGMAS = tuple(cc * _GON / 1e4 for cc in range(5, 31, 5))
_LENGTHS = tuple(km * 1000.0 for km in range(3, 11))
_ANGLES = tuple(gon * _GON for gon in range(10, 181, 10))
_RATIOS = tuple(round(0.3 * step, 1) for step in range(1, 11))
_RESECTION_ANGLES = tuple(
    (alpha * _GON, beta * _GON) for alpha in range(10, 151, 20) for beta in range(10, min(alpha, 130) + 1, 20)
)


class TableA(TypedDict):
    """Angle error times length, with a row for each angle error."""

    angle_sigma_rad: list[Radians]
    lengths: list[Metres]
    values: list[list[Metres]]


class TableB(TypedDict):
    """k of an intersection, with a row for each alpha. A cell is None where the rays do not meet."""

    alpha_rad: list[Radians]
    beta_rad: list[Radians]
    values: list[list[float | None]]


class TableC(TypedDict):
    """k of a resection with one pair of angles. A cell is None on the danger circle."""

    name: str
    alpha_rad: Radians
    beta_rad: Radians
    ratios: list[float]
    """Of the first sight to the middle one in the rows, and of the third to the middle one in the columns."""
    values: list[list[float | None]]


class Tables(TypedDict):
    """A position error is a cell of A times a cell of B or of one C."""

    A: TableA
    B: TableB
    C: list[TableC]


def tables(
    alphas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    ratios: Sequence[float] | None = None,
    lengths: Sequence[float] | None = None,
    angle_sigmas: Sequence[float] | None = None,
) -> Tables:
    """Kasperek's tables A, B and C1 to C35, or the same on other grids. Metres and radians.

    A holds `angle_sigmas` times `lengths`. B holds k for intersections with the angles `alphas` and `betas`. Each C
    holds k for resections with one pair of those angles, by the `ratios` of the outer sights to the middle one. A
    grid that is left out is the paper's, and a cell with no solution is None.

    Raises InputError for a value that is not positive, or grids of over two million cells.
    """
    has_own_angles = bool(alphas or betas)
    alphas = alphas or _ANGLES
    betas = betas or _ANGLES
    ratios = ratios or _RATIOS
    lengths = lengths or _LENGTHS
    angle_sigmas = angle_sigmas or _ANGLE_SIGMAS

    for value in (*alphas, *betas, *ratios, *lengths, *angle_sigmas):
        require_positive("value of each grid line", value)
    cells_of_a = len(angle_sigmas) * len(lengths)
    cells_of_c = len(alphas) * len(betas) * len(ratios) ** 2
    if max(cells_of_a, cells_of_c) > MOST_CELLS:
        raise InputError(f"these grids have more than {MOST_CELLS} cells; make them coarser")

    pairs = product(alphas, betas) if has_own_angles else _RESECTION_ANGLES
    return {
        "A": _table_a(angle_sigmas, lengths),
        "B": _table_b(alphas, betas),
        "C": [_table_c(number, alpha, beta, ratios) for number, (alpha, beta) in enumerate(pairs, 1)],
    }


def _table_a(angle_sigmas: Sequence[float], lengths: Sequence[float]) -> TableA:
    values = np.outer(angle_sigmas, lengths).tolist()
    return {"angle_sigma_rad": list(angle_sigmas), "lengths": list(lengths), "values": values}


def _table_b(alphas: Sequence[float], betas: Sequence[float]) -> TableB:
    values = [[intersection_coefficient(alpha, beta) for beta in betas] for alpha in alphas]
    return {"alpha_rad": list(alphas), "beta_rad": list(betas), "values": values}


def _table_c(number: int, alpha: float, beta: float, ratios: Sequence[float]) -> TableC:
    values = [[resection_coefficient(alpha, beta, p, q) for q in ratios] for p in ratios]
    return {"name": f"C{number}", "alpha_rad": alpha, "beta_rad": beta, "ratios": list(ratios), "values": values}
