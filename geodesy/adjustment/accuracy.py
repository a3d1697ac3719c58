"""The a priori covariances of points, sides, orientations and parameters, read from the selected entries of Q."""

from dataclasses import replace

import numpy as np

from osnowa.geodesy.adjustment.equations import Equations, Estimate
from osnowa.geodesy.adjustment.parameters.base import Parameter
from osnowa.geodesy.adjustment.result import Orientations, Sides
from osnowa.geodesy.adjustment.system import Cofactors
from osnowa.geodesy.arrays import Flags, Floats, Ints, distinct
from osnowa.geodesy.network.network import Observations


def point_covariances(equations: Equations, cofactors: Cofactors, known: Flags) -> Floats:
    """(n, 3, 3); zero for fixed axes, and NaN for those not `known`."""
    columns = equations.unknowns.columns
    blocks = _blocks(cofactors, columns, columns)
    # Rounding leaves them a little unsymmetric, and can leave a lone datum point's variance just below zero.
    covariances = (blocks + blocks.transpose(0, 2, 1)) / 2
    axes = np.arange(3)
    covariances[:, axes, axes] = np.maximum(covariances[:, axes, axes], 0)
    _blank_other_axes(covariances, known)
    return covariances


def sides_of(equations: Equations, cofactors: Cofactors, covariances: Floats, known: Flags) -> Sides:
    """Each observed pair of points, with the covariance Q₁₁ + Q₂₂ − Q₁₂ − Q₂₁ of their difference."""
    first, second = _observed_pairs(equations.observations, len(known))
    first_columns = equations.unknowns.columns[first]
    second_columns = equations.unknowns.columns[second]

    # Q₁₂ is at hand only if the points share an equation in unknowns of both. Where one is fixed on every observed
    # axis, the axes on which both are adjusted are not reported for that side.
    joined = cofactors.has(first_columns.max(axis=1), second_columns.max(axis=1))
    either_fixed = (first_columns < 0) | (second_columns < 0)
    reported = known[first] & known[second] & (joined[:, None] | either_fixed)

    between = _blocks(cofactors, first_columns, second_columns)
    _blank_other_axes(between, reported)
    return Sides(first, second, covariances[first] + covariances[second] - between - between.transpose(0, 2, 1))


def orientations_of(equations: Equations, cofactors: Cofactors, estimate: Estimate) -> Orientations:
    unknowns = equations.unknowns
    columns = unknowns.coordinate_count + np.arange(len(equations.sets))
    return Orientations(
        direction_set=equations.sets,
        station=unknowns.point[columns],
        value=estimate.orientations[: len(columns)] % (2 * np.pi),
        variance=np.maximum(cofactors.at(columns, columns), 0),
    )


def adjusted_parameters(equations: Equations, cofactors: Cofactors, estimate: Estimate) -> tuple[Parameter, ...]:
    columns = np.arange(equations.unknowns.first_parameter, len(equations.unknowns))
    found = zip(equations.parameters, equations.of_parameters(estimate), cofactors.at(columns, columns), strict=True)
    return tuple(replace(each, value=float(value), variance=float(variance)) for each, value, variance in found)


def _blocks(cofactors: Cofactors, one: Ints, other: Ints) -> Floats:
    """(n, 3, 3) blocks of Q between two (n, 3) arrays of unknowns."""
    blocks = np.zeros((len(one), 3, 3))
    for row, column in np.ndindex(3, 3):
        blocks[:, row, column] = cofactors.at(one[:, row], other[:, column])
    return blocks


def _blank_other_axes(blocks: Floats, kept: Flags) -> None:
    both_kept = kept[:, :, None] & kept[:, None, :]
    blocks[~both_kept] = np.nan


def _observed_pairs(observations: Observations, point_count: int) -> tuple[Ints, Ints]:
    """The lower and the higher point of each sight, each pair once. An angle has two sights."""
    far_ends = np.append(observations.target, observations.backsight)
    sighted = far_ends >= 0
    stations = np.tile(observations.station, 2)[sighted].astype(np.int64)
    targets = far_ends[sighted]
    keys = np.minimum(stations, targets) * point_count + np.maximum(stations, targets)
    return np.divmod(distinct(keys), point_count)
