"""The tests of some observations, as one after another is eliminated. snooping.py derives them.

A single observation is the case of one row, and a vector that of three (adjustment/vectors.py). With the rows k of
one measurement, and G a generalised inverse of Cₖₖ, its statistic is T = sₖᵀ·G·sₖ, and eliminating it gives

    s' = s − C[:, k]·G·sₖ,   C' = C − C[:, k]·G·C[k, :].

Its error would give the scores C[:, k]·G·sₖ. If another measurement's statistic of those scores is T as well, an error
in that one could give the very same residuals.
"""

from typing import NamedTuple

import numpy as np

from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.vectors import equivalent_residuals, generalised_inverses, quadratic_forms
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.estimation.task import weighted_design
from osnowa.geodesy.network.wholes import COMPONENTS

# From this correlation, the noise in two w differs by only 0.03, and the data cannot tell which has the error.
INSEPARABLE = 0.9995

# Below this share of its weight, an observation's Cₖₖ is rounding: nothing checks it, or nothing does any more.
UNCHECKED = 1e-6


class Verdict(NamedTuple):
    statistic: float  # |w|, or its equivalent
    error: float  # of a vector, the length of its error
    is_vector: bool


class OutlierTests:
    """s and C of some measurements. `rows` has each one's row in the network, which for a vector is its first."""

    def __init__(self, adjustment: Adjustment, rows: Ints) -> None:
        self.rows = rows
        self._is_vector = np.isin(rows, adjustment.residuals.vectors.rows[:, 0])
        # A single observation fills three places too. Its repeats have no pivot left, and so change nothing.
        components, places = np.unique(rows[:, None] + self._is_vector[:, None] * COMPONENTS, return_inverse=True)
        self._places = places.reshape(len(rows), len(COMPONENTS))

        equations, weighted = weighted_design(adjustment)
        chosen = np.searchsorted(equations.rows, components)
        weight_rows = equations.weights.matrix[chosen]
        weight = weight_rows[:, chosen].toarray()
        # P·A·Q·Aᵀ·P is the same in every datum, so the regular inverse serves for Q.
        absorbed = adjustment.normal_equations.system().factor.inverse_block(weighted[chosen].T)
        self._scores = weight_rows @ adjustment.residuals.residual[equations.rows]
        self._covariance = weight - absorbed
        self._least_variances = UNCHECKED * weight.diagonal()[self._places]
        self._invert()

    def statistics(self) -> Floats:
        """|w| of each, or its equivalent; zero if nothing checks it."""
        squares = quadratic_forms(self._inverses, self._scores[self._places])
        return np.where(self._ranks > 1, equivalent_residuals(squares, self._ranks), np.sqrt(squares))

    def verdict(self, candidate: int) -> Verdict:
        statistic = float(self.statistics()[candidate])
        error = self._error(candidate)
        if not self._is_vector[candidate]:
            return Verdict(statistic, float(error.sum()), is_vector=False)
        # Of a vector that is checked only in some directions, no more is known than its error along those.
        places = self._places[candidate]
        _, directions = np.linalg.eigh(self._covariance[np.ix_(places, places)])
        checked = directions[:, -self._ranks[candidate] :]
        return Verdict(statistic, float(np.linalg.norm(error @ checked)), is_vector=True)

    def rows_like(self, candidate: int) -> Ints:
        """Its own row, and those of the candidates that cannot be told from it."""
        scores = self._covariance[:, self._places[candidate]] @ self._error(candidate)
        explained = quadratic_forms(self._inverses, scores[self._places])
        return self.rows[explained > INSEPARABLE**2 * explained[candidate]]

    def eliminate(self, candidate: int) -> None:
        places = self._places[candidate]
        columns = self._covariance[:, places]
        gain = columns @ self._inverses[candidate]
        self._scores = self._scores - gain @ self._scores[places]
        self._covariance -= gain @ columns.T
        self._invert()

    def _error(self, candidate: int) -> Floats:
        return -self._inverses[candidate] @ self._scores[self._places[candidate]]

    def _invert(self) -> None:
        blocks = self._covariance[self._places[:, :, None], self._places[:, None, :]]
        self._inverses, self._ranks = generalised_inverses(blocks, self._least_variances)
