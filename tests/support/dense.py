"""The textbook adjustment, dense and with numerical derivatives, that the product is compared with."""

import math

import numpy as np
from scipy import linalg

from tests.support.simulation import ANGULAR, OWN_AXES, turn_to

STEP = 2.0**-10


class Dense:
    """Several surveys adjusted together. The first one's datum points position a free network."""

    def __init__(self, *surveys):
        self._rows = [(number, survey, row) for number, survey in enumerate(surveys) for row in survey.rows]
        self._axes = ["xyz".index(letter) for letter in OWN_AXES[surveys[0].dimensions]]
        fixed = set().union(*(survey.fixed for survey in surveys))
        self.places = {name: place.copy() for survey in surveys for name, place in survey.truth.items()}
        self._keys = [(name, axis) for name in self.places if name not in fixed for axis in self._axes]
        self._zeros = {
            (number, row.ends[0]): survey.compute(row, self.places) - row.value
            for number, survey, row in self._rows
            if row.kind == "direction"
        }
        self._columns = {key: column for column, key in enumerate([*self._keys, *self._zeros])}
        covariance = linalg.block_diag(*(survey.covariance() for survey in surveys))
        self.weight = np.linalg.inv(covariance)
        for _ in range(4):
            self._step(surveys[0])
        self.residuals = -self._linearise()[1]
        self.squares = self.residuals @ self.weight @ self.residuals
        self.adjusted_covariance = self.design @ self.cofactors @ self.design.T
        self.residual_covariance = covariance - self.adjusted_covariance

    def coordinates(self, names, axes="ne"):
        return np.concatenate([(turn_to(axes) @ self.places[name])[self._axes] for name in names])

    def covariance(self, names, axes="ne"):
        columns = [self._columns.get((name, axis), -1) for name in names for axis in self._axes]
        turn = np.kron(np.eye(len(names)), turn_to(axes)[np.ix_(self._axes, self._axes)])
        return turn @ np.pad(self.cofactors, (0, 1))[np.ix_(columns, columns)] @ turn.T

    def _linearise(self):
        design, misclosures = np.zeros((len(self._rows), len(self._columns))), np.zeros(len(self._rows))
        for line, (number, survey, row) in enumerate(self._rows):
            period = math.tau if row.kind in ANGULAR else math.inf
            zero = self._zeros[number, row.ends[0]] if row.kind == "direction" else 0
            misclosures[line] = math.remainder(row.value - survey.compute(row, self.places) + zero, period)
            if row.kind == "direction":
                design[line, self._columns[number, row.ends[0]]] = -1
            near = {name: self.places[name] for name in row.ends}
            for name, axis in ((name, axis) for name in row.ends for axis in self._axes):
                if (name, axis) in self._columns:
                    ahead, behind = (
                        survey.compute(row, near | {name: near[name] + step * np.eye(3)[axis]})
                        for step in (STEP, -STEP)
                    )
                    design[line, self._columns[name, axis]] = math.remainder(ahead - behind, period) / (2 * STEP)
        return design, misclosures

    def _step(self, first):
        self.design, misclosures = self._linearise()
        size, count = len(self._columns), len(self._keys)
        units = np.where(np.arange(size) < count, 1e-3, 1e-5)
        scaled = self.design * units
        normal = scaled.T @ self.weight @ scaled
        on_datum = np.pad([name in first.datum for name, _ in self._keys], (0, size - count))
        border = linalg.null_space(normal, 1e-11) * on_datum[:, None]
        wanted = np.pad([(first.rough.get(n, 0) - self.places[n])[axis] for n, axis in self._keys], (0, size - count))
        inverse = np.linalg.inv(np.block([[normal, border], [border.T, np.zeros((border.shape[1],) * 2)]]))
        right = np.concatenate([scaled.T @ self.weight @ misclosures, border.T @ (wanted / units)])
        for key, change in zip(self._columns, (inverse @ right)[:size] * units, strict=True):
            if key in self._zeros:
                self._zeros[key] += change
            else:
                self.places[key[0]][key[1]] += change
        self.cofactors = inverse[:size, :size] * np.outer(units, units)
        self.degrees_of_freedom = len(misclosures) - size + border.shape[1]


def coordinates_of(result, names):
    return np.array([value for name in names for value in result.points[name][:3] if value is not None])


def assert_same(result, dense, names, axes="ne", *, metres=1e-5, relative=1e-3):
    """Coordinates, each point's own covariance, and the full block."""
    np.testing.assert_allclose(coordinates_of(result, names), dense.coordinates(names, axes), 0, metres)
    assert_covariance(result.covariance(names).matrix, dense.covariance(names, axes), relative)
    document = result.to_dict()
    points = {point["id"]: point for point in document["points"] + document.get("other_points", [])}
    for name in names:
        assert_covariance(points[name]["covariance"], dense.covariance([name], axes), relative)


def assert_covariance(found, expected, relative=1e-3):
    """Each element is measured against the deviations of its row and column."""
    variances = np.abs(expected.diagonal())
    assert (np.abs(found - expected) <= relative * np.sqrt(np.outer(variances, variances)) + 1e-9 * relative).all()
