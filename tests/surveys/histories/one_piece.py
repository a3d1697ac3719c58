"""Surveys adjusted in one piece, by dense normal equations. It shares no code with the product.

The motions that no observation notices are taken up by the free surveys' datum points, which move as little as they
can from their given places. Those conditions C border the normal matrix, and the cofactors are the upper left of

    | N  Cᵀ |⁻¹
    | C  0  |
"""

import math

import numpy as np

# It starts from the true places, millimetres off on lines of 100 m or more. Each round squares that ratio.
ROUNDS = 3
# Of the largest singular value. A free motion has only rounding, about 1e-16 of it.
UNNOTICED = 1e-11


class OnePiece:
    """Each part is a survey, and the places at which it alone holds its tie points fixed."""

    def __init__(self, parts):
        self._parts = [(survey, pinned or {}) for survey, pinned in parts]
        fixed = {mark: place for survey, _ in self._parts for mark, place in survey.fixed.items()}
        marks = [mark for survey, pinned in self._parts for mark in survey.names if mark not in pinned]
        self.places = {mark: mark.place for mark in marks} | fixed
        self._dimensions = len(marks[0].place)
        unknown = [mark for mark in self.places if mark not in fixed]
        self._columns = {mark: self._dimensions * n + np.arange(self._dimensions) for n, mark in enumerate(unknown)}
        self._first_orientation = self._dimensions * len(unknown)
        self._size = self._first_orientation + (len(self._parts) if self._dimensions == 2 else 0)
        for _ in range(ROUNDS if self._dimensions == 2 else 1):
            self._improve()

    def covariance(self, marks):
        """A priori. It is zero for a mark that is fixed, and for None."""
        selection = np.zeros((len(marks), self._dimensions, self._size))
        for rows, mark in zip(selection, marks, strict=True):
            if mark in self._columns:
                rows[:, self._columns[mark]] = np.eye(self._dimensions)
        selection = selection.reshape(-1, self._size)
        return selection @ self._cofactors @ selection.T

    def _improve(self):
        design, misclosures = map(np.array, zip(*self._equations(), strict=True))
        conditions, offsets = self._conditions(design)
        corner = np.zeros((len(offsets), len(offsets)))
        inverse = np.linalg.inv(np.block([[design.T @ design, conditions.T], [conditions, corner]]))
        step = (inverse @ np.concatenate([design.T @ misclosures, offsets]))[: self._size]
        for mark, columns in self._columns.items():
            self.places[mark] = self.places[mark] + step[columns]
        residuals = design @ step - misclosures
        self._cofactors = inverse[: self._size, : self._size]
        self.ratio = math.sqrt(residuals @ residuals / (len(misclosures) + len(offsets) - self._size))

    def _row(self, gradients):
        row = np.zeros(self._size)
        for mark, gradient in gradients.items():
            if mark in self._columns:
                row[self._columns[mark]] = gradient
        return row

    def _equations(self):
        """Each observation's derivatives and misclosure, in units of its deviation."""
        for number, (survey, pinned) in enumerate(self._parts):
            places = self.places | pinned
            orientation = None
            for kind, station, target, value, sigma in survey.observations:
                computed, gradient = _computed(kind, places[target] - places[station])
                gradients = {station: -gradient, target: gradient}
                row = self._row({mark: each for mark, each in gradients.items() if mark not in pinned})
                misclosure = value - computed
                if kind == "direction":
                    orientation = misclosure if orientation is None else orientation
                    misclosure = math.remainder(misclosure - orientation, math.tau)
                    row[self._first_orientation + number] = 1
                yield row / sigma, misclosure / sigma

    def _conditions(self, design):
        """C, and what C times the corrections must come to."""
        _, gains, motions = np.linalg.svd(design)
        free = motions[np.count_nonzero(gains > UNNOTICED * gains[0]) :]
        datum = {mark: place for survey, _ in self._parts for mark, place in survey.datum.items()}
        conditions = free * self._row(dict.fromkeys(datum, 1))
        return conditions, conditions @ self._row({mark: place - self.places[mark] for mark, place in datum.items()})


def _computed(kind, line):
    """The value, and its gradient by the target's place."""
    if kind == "height_difference":
        return line[0], np.ones(1)
    north, east = line
    length = math.hypot(north, east)
    if kind == "distance":
        return length, line / length
    return math.atan2(east, north), np.array([-east, north]) / length**2
