"""What the parameters add to the observation equations.

With the rate r(x) of a parameter p, an observation l(x) becomes l + (p − assumed)·r. Its derivative by p is r, and
that by the coordinates gains (p − assumed)·∂r/∂x.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from osnowa.geodesy.adjustment.parameters.base import Affected, Parameter, ParameterKind
from osnowa.geodesy.adjustment.spaces import Models
from osnowa.geodesy.arrays import Floats, Ints
from osnowa.geodesy.observations.base import Model

NO_PARAMETER = -1


class Terms:
    """The `parameters` in the equations of the network's `used_rows`. The methods take some of these, of one type."""

    def __init__(self, parameters: Sequence[Parameter], used_rows: Ints, observed: Floats) -> None:
        self._observed = observed
        self._assumed = np.array([parameter.assumed for parameter in parameters])
        # An observation belongs to one survey, so it has at most one parameter of each kind.
        self._numbers: dict[ParameterKind, Ints] = {}
        for number, parameter in enumerate(parameters):
            if parameter.kind not in self._numbers:
                self._numbers[parameter.kind] = np.full(len(used_rows), NO_PARAMETER, dtype=np.int32)
            self._numbers[parameter.kind][parameter.rows[used_rows]] = number

    def columns(self, kind: int, rows: Ints, first: int) -> list[Ints]:
        """For each kind of parameter that the type has, (m, 1) unknowns numbered from `first`, or −1."""
        numbers = (self._numbers[each][rows, None] for each in self._bearing_on(kind))
        return [np.where(number == NO_PARAMETER, -1, first + number) for number in numbers]

    def computed(self, models: Models, kind: int, rows: Ints, values: Floats) -> tuple[Model, list[Floats]]:
        """The model with the parameters at these `values`, and the derivatives that go with `columns`."""
        plain = models(kind, rows)
        bearing = self._bearing_on(kind)
        if not bearing:
            return plain, []
        affected = Affected(kind, self._observed[rows], plain, partial(_as_type, models, rows))
        departures = np.append(values - self._assumed, 0.0)  # NO_PARAMETER picks the last
        computed = plain[0].copy()
        gradients = [by_end.copy() for by_end in plain[1]]
        by_parameters = []
        for each in bearing:
            rates, slopes = each.rates(affected)
            departure = departures[self._numbers[each][rows]]
            computed += departure * rates
            for by_end, slope in zip(gradients, slopes, strict=False):
                by_end[:, : slope.shape[1]] += departure[:, None] * slope
            by_parameters.append(rates[:, None])
        return (computed, gradients), by_parameters

    def _bearing_on(self, kind: int) -> list[ParameterKind]:
        return [each for each in self._numbers if kind in each.types]


def _as_type(models: Models, rows: Ints, kind: int) -> Model:
    return models(kind, rows)
