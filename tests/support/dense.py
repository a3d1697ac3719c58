"""The textbook adjustment, dense and with numerical derivatives, that the product is compared with."""

import math

import numpy as np
from scipy import linalg

from tests.support.simulation import ANGULAR, OWN_AXES, turn_to

STEP = 2.0**-10  # metres: about 1 mm, and a power of two, so that adding it to a coordinate is exact
ITERATIONS = 4  # they start from the truth
# Unknowns are solved for in millimetres and 1e-5 rad, which makes the normal matrix's entries of like size.
COORDINATE_UNIT = 1e-3
ORIENTATION_UNIT = 1e-5
ZERO_EIGENVALUE = 1e-11  # relative to the largest


class Dense:
    """Several surveys adjusted together. The first one's datum points position a free network.

    The unknowns are the coordinates, by (name, axis), and then the circles' zeros, by (survey number, station).
    """

    def __init__(self, *surveys):
        self._rows = [(number, survey, row) for number, survey in enumerate(surveys) for row in survey.rows]
        self._axes = ["xyz".index(letter) for letter in OWN_AXES[surveys[0].dimensions]]
        fixed = set().union(*(survey.fixed for survey in surveys))
        self.places = {name: place.copy() for survey in surveys for name, place in survey.truth.items()}
        self._coordinates = [(name, axis) for name in self.places if name not in fixed for axis in self._axes]
        self._zeros = {
            (number, row.ends[0]): survey.compute(row, self.places) - row.value
            for number, survey, row in self._rows
            if row.kind == "direction"
        }
        self._columns = {key: column for column, key in enumerate([*self._coordinates, *self._zeros])}

        covariance = linalg.block_diag(*(survey.covariance() for survey in surveys))
        self.weight = np.linalg.inv(covariance)
        for _ in range(ITERATIONS):
            self._step(surveys[0])
        self.residuals = -self._misclosures()
        self.squares = self.residuals @ self.weight @ self.residuals
        self.adjusted_covariance = self.design @ self.cofactors @ self.design.T
        self.residual_covariance = covariance - self.adjusted_covariance

    def coordinates(self, names, axes="ne"):
        return np.concatenate([(turn_to(axes) @ self.places[name])[self._axes] for name in names])

    def covariance(self, names, axes="ne"):
        padded = np.pad(self.cofactors, (0, 1))  # a fixed coordinate picks the last row, of zeros
        columns = [self._columns.get((name, axis), -1) for name in names for axis in self._axes]
        turn = np.kron(np.eye(len(names)), turn_to(axes)[np.ix_(self._axes, self._axes)])
        return turn @ padded[np.ix_(columns, columns)] @ turn.T

    def gain(self, names):
        """How these points' coordinates follow from the observations: their rows of Q·AᵀP."""
        rows = [self._columns[name, axis] for name in names for axis in self._axes]
        return self.cofactors[rows] @ self.design.T @ self.weight

    def difference_covariance(self, one, other):
        """Of the vector between two points."""
        identity = np.eye(len(self._axes))
        difference = np.hstack([identity, -identity])
        return difference @ self.covariance([one, other]) @ difference.T

    def orientation_variance(self, station, survey_number=0):
        column = self._columns[survey_number, station]
        return self.cofactors[column, column]

    def _misclosures(self):
        misclosures = np.zeros(len(self._rows))
        for line, (number, survey, row) in enumerate(self._rows):
            zero = self._zeros[number, row.ends[0]] if row.kind == "direction" else 0
            misclosures[line] = _wrapped(row, row.value - survey.compute(row, self.places) + zero)
        return misclosures

    def _design(self):
        design = np.zeros((len(self._rows), len(self._columns)))
        for line, (number, survey, row) in enumerate(self._rows):
            if row.kind == "direction":
                design[line, self._columns[number, row.ends[0]]] = -1
            for name in row.ends:
                for axis in self._axes:
                    if (name, axis) in self._columns:
                        design[line, self._columns[name, axis]] = self._derivative(survey, row, name, axis)
        return design

    def _derivative(self, survey, row, name, axis):
        ends = {end: self.places[end] for end in row.ends}
        step = STEP * np.eye(3)[axis]
        ahead = survey.compute(row, ends | {name: ends[name] + step})
        behind = survey.compute(row, ends | {name: ends[name] - step})
        return _wrapped(row, ahead - behind) / (2 * STEP)

    def _step(self, first):
        """Solve the normal equations, bordered by their null space on the datum coordinates."""
        self.design = self._design()
        size = len(self._columns)
        units = np.where(np.arange(size) < len(self._coordinates), COORDINATE_UNIT, ORIENTATION_UNIT)
        scaled = self.design * units
        normal = scaled.T @ self.weight @ scaled

        on_datum, to_targets = self._datum_of(first)
        border = linalg.null_space(normal, ZERO_EIGENVALUE) * on_datum[:, None]
        defect = border.shape[1]
        inverse = np.linalg.inv(np.block([[normal, border], [border.T, np.zeros((defect, defect))]]))
        right = np.concatenate([scaled.T @ self.weight @ self._misclosures(), border.T @ (to_targets / units)])

        self._move((inverse @ right)[:size] * units)
        self.cofactors = inverse[:size, :size] * np.outer(units, units)
        self.degrees_of_freedom = len(self._rows) - size + defect

    def _datum_of(self, survey):
        """For each unknown: whether it is a datum coordinate, and if so its way to the value that was given."""
        on_datum = np.zeros(len(self._columns), dtype=bool)
        to_targets = np.zeros(len(self._columns))
        for column, (name, axis) in enumerate(self._coordinates):
            if name in survey.datum:
                on_datum[column] = True
                to_targets[column] = survey.rough[name][axis] - self.places[name][axis]
        return on_datum, to_targets

    def _move(self, changes):
        for name, axis in self._coordinates:
            self.places[name][axis] += changes[self._columns[name, axis]]
        for key in self._zeros:
            self._zeros[key] += changes[self._columns[key]]


def _wrapped(row, difference):
    return math.remainder(difference, math.tau) if row.kind in ANGULAR else difference


def coordinates_of(result, names):
    return np.array([value for name in names for value in result.points[name][:3] if value is not None])


def assert_same(result, dense, names, axes="ne", *, metres=1e-5, relative=1e-3):
    """Coordinates, each point's own covariance, and the full block."""
    np.testing.assert_allclose(coordinates_of(result, names), dense.coordinates(names, axes), rtol=0, atol=metres)
    assert_covariance(result.covariance(names).matrix, dense.covariance(names, axes), relative)
    document = result.to_dict()
    points = {point["id"]: point for point in document["points"] + document.get("other_points", [])}
    for name in names:
        assert_covariance(points[name]["covariance"], dense.covariance([name], axes), relative)


def assert_covariance(found, expected, relative=1e-3):
    """Each element is measured against the deviations of its row and column."""
    variances = np.abs(expected.diagonal())
    allowed = relative * np.sqrt(np.outer(variances, variances)) + 1e-9 * relative
    assert (np.abs(found - expected) <= allowed).all()
