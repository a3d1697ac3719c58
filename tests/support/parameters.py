"""Surveys by an instrument with a scale and a constant, through air that refracts, and their dense adjustment."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from tests.support.dense import Dense
from tests.support.simulation import Survey

NEUTRAL = {"scale": 0.0, "constant": 0.0, "refraction": 1.0}
# Each changes an observation about as much as a radian of a circle's zero changes a direction.
UNITS = {"scale": 1.0, "constant": 1e2, "refraction": 1e5}


@dataclass
class Erring(Survey):
    """`errors` has the true value of each parameter, and its network asks for those."""

    errors: dict = field(default_factory=dict)

    @classmethod
    def of(cls, survey, **errors):
        return cls(**{name: value for name, value in vars(survey).items() if name != "rough"}, errors=errors).observe()

    def compute(self, row, places):
        errors = NEUTRAL | self.errors
        plain = super().compute(row, places)
        if row.kind in ("distance", "slope-distance"):
            return plain * (1 + errors["scale"]) + errors["constant"]
        if row.kind == "zenith-angle":
            level = math.dist(*(places[end][:2] for end in row.ends))
            return plain + (1 - errors["refraction"]) * level / (2 * 6371000)
        return plain

    def network(self, planned=False):
        network = super().network(planned)
        return replace(network, settings=replace(network.settings, estimate=tuple(self.errors)))


class DenseWithParameters(Dense):
    """They follow the circles' zeros, by (survey number, name)."""

    def __init__(self, *surveys):
        self._surveys = [replace(survey, errors=dict(survey.errors)) for survey in surveys]
        for copy, survey in zip(self._surveys, surveys, strict=True):
            copy.rough = survey.rough
        self._parameters = [(number, name) for number, survey in enumerate(surveys) for name in survey.errors]
        super().__init__(*self._surveys)

    def assert_parameters(self, entries, number=0):
        assert [entry["name"] for entry in entries] == list(self._surveys[number].errors)
        for entry in entries:
            column = self._columns[number, entry["name"]]
            sigma = np.sqrt(self.cofactors[column, column]) * UNITS[entry["name"]]
            assert entry["sigma"] == pytest.approx(sigma, rel=1e-3)
            assert entry["value"] == pytest.approx(self._surveys[number].errors[entry["name"]], abs=3e-3 * sigma)

    def _step(self, first):
        for key in self._parameters:
            self._columns.setdefault(key, len(self._columns))
        super()._step(first)

    def _design(self):
        design = super()._design()
        before = self._misclosures()
        for number, name in self._parameters:
            self._surveys[number].errors[name] += 1e-5 * UNITS[name]
            design[:, self._columns[number, name]] = (before - self._misclosures()) / 1e-5
            self._surveys[number].errors[name] -= 1e-5 * UNITS[name]
        return design

    def _move(self, changes):
        super()._move(changes)
        for number, name in self._parameters:
            self._surveys[number].errors[name] += changes[self._columns[number, name]] * UNITS[name]
