"""An agency that surveys its marks and keeps a register of them.

Marks are words in one text. `P~old` and `P~new` are two marks in the ground that their surveys both call `P`.
"""

import copy
import math
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest

from osnowa import CC, AdjustOptions, InputError
from tests.support.dense import Dense, assert_covariance
from tests.support.simulation import ANGULAR, OWN_AXES, Survey

REGISTER = "register:default"
EXACT = 1e-5  # metres
EXACT_COVARIANCE = 1e-4  # relative

LEVELLING, PLANE, SPATIAL = 1, 2, 3
KINDS = {LEVELLING: "levelling", PLANE: "plane", SPATIAL: "spatial"}

# Each new mark lies so far round from the last, which spreads any number of them evenly.
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def name_of(mark):
    return mark.partition("~")[0]


@dataclass
class Campaign(Survey):
    """A survey of the network `name`. Its `spelling` has the marks that it calls by another name."""

    name: str = ""
    spelling: dict | None = None

    def but(self, **changes):
        """A copy that is independent of this one."""
        changed = copy.deepcopy(self)
        vars(changed).update(changes)
        return changed

    def without(self, *marks):
        """What is left when the observations that join all these marks are taken out."""
        rows = [row for row in self.rows if not set(marks) <= set(row.ends)]
        observed = {end for row in rows for end in row.ends}
        return self.but(rows=rows, truth={mark: self.truth[mark] for mark in self.truth if mark in observed})

    def misquoting(self, mark, metres):
        """The same observations, with the given coordinates of that mark so far off."""
        changed = self.but()
        changed.truth[mark] += shift_of(self.dimensions, metres)
        for row in changed.rows:
            if row.ends == (mark,):
                row.value += changed.compute(row, changed.truth) - self.compute(row, self.truth)
        return changed

    def as_written(self):
        def spelt(mark):
            return (self.spelling or {}).get(mark, name_of(mark))

        return self.but(
            truth={spelt(mark): place for mark, place in self.truth.items()},
            rough={spelt(mark): place for mark, place in self.rough.items()},
            fixed=set(map(spelt, self.fixed)),
            datum=set(map(spelt, self.datum)),
            rows=[replace(row, ends=tuple(map(spelt, row.ends))) for row in self.rows],
        )

    def write(self, axes=None, weighted=""):
        """A folder of tables, whose point list has these axes, and gives the `weighted` points 5 mm."""
        written = self.as_written()
        axes = axes or OWN_AXES[self.dimensions]
        points = [["id", *axes, *(f"s{axis}" for axis in axes), "role"]]
        for name, place in written.truth.items():
            is_weighted = name in weighted.split()
            role = "weighted" if is_weighted else "new"
            coordinates = [place["xyz".index(axis)] for axis in axes]
            sigmas = [5 if is_weighted else ""] * len(axes)
            points.append([name, *coordinates, *sigmas, "fixed" if name in written.fixed else role])
        observations = [["type", "from", "to", "value", "sigma"]]
        for row in written.rows:
            value_unit, sigma_unit = (1e4 * CC, CC) if row.kind in ANGULAR else (1, 1e-3)
            observations.append([row.kind, *row.ends, row.value / value_unit, row.sigma / sigma_unit])
        folder = Path(self.name)
        folder.mkdir(exist_ok=True)
        write_table(folder / "points.csv", points)
        write_table(folder / "observations.csv", observations)
        return folder


class Country:
    """The marks, which come to be as they are named."""

    def __init__(self, dimensions, seed=1):
        self.dimensions = dimensions
        self.centre = np.array([5000.0, 5000.0, 200.0])
        self.marks = {}
        self._rng = np.random.default_rng(seed)

    def place_of(self, mark):
        if mark not in self.marks:
            bearing = GOLDEN_ANGLE * len(self.marks)
            reach = self._rng.uniform(300, 900)
            offset = (reach * math.cos(bearing), reach * math.sin(bearing), self._rng.uniform(-40, 40))
            self.marks[mark] = self.centre + offset
        return self.marks[mark]

    def set_beside(self, mark, other, metres):
        self.marks[mark] = self.place_of(other) + shift_of(self.dimensions, metres)

    def survey(self, name, marks, *, fixed="", datum="", weighted="", mm=4, noise=1.0, dimensions=None, **properties):
        """All sights among the marks. The errors' mean square is just `noise`², so a sound survey passes its test."""
        truth = {mark: self.place_of(mark).copy() for mark in marks.split()}
        roles = {"fixed": set(fixed.split()), "datum": set(datum.split())}
        survey = Campaign(truth, dimensions or self.dimensions, self._rng, aposteriori=True, name=name, **roles)
        vars(survey).update(properties)
        _plan(survey, mm)
        for mark in weighted.split():
            for axis in OWN_AXES[survey.dimensions]:
                survey.add(axis, mark, sigma=0.005)
        errors = self._rng.normal(size=len(survey.rows))
        errors *= noise / math.sqrt(np.mean(errors**2))
        for row, error in zip(survey.observe(noise=0).rows, errors, strict=True):
            row.value += error * row.sigma
        return survey

    def control(self, marks):
        """As few of these marks as give a datum."""
        return " ".join(marks.split()[: 1 if self.dimensions == LEVELLING else 2])

    def town(self, marks="T1 T2 T3 T4 T5 T6", name="town", role="fixed", **properties):
        """A network of the highest order."""
        return self.survey(name, marks, **{role: marks if role == "datum" else self.control(marks)}, **properties)


class Agency(Country):
    def __init__(self, project, dimensions):
        super().__init__(dimensions)
        self.project = project
        self.register = project.register()

    def adjust(self, survey, *parents, **options):
        options = AdjustOptions(connect_to=parents or None, **options)
        return self.project.adjust(survey.as_written().network(), options, name=survey.name)

    def store(self, *surveys):
        for survey in surveys:
            self.project.import_network(survey.as_written().network(), name=survey.name)

    def establish(self, survey, *parents, **options):
        """Adjust and publish it. Returns the survey."""
        self.register.publish(self.adjust(survey, *parents, **options).ref)
        return survey

    def import_marks(self, marks, *, mm=None, off=0.0):
        """Put their true coordinates in force, or ones that are so many metres `off`."""
        axes = OWN_AXES[self.dimensions]
        table = [["id", *axes, *(f"s{axis}" for axis in axes if mm)]]
        for mark in marks.split():
            place = self.place_of(mark) + shift_of(self.dimensions, off)
            table.append([name_of(mark), *(place["xyz".index(axis)] for axis in axes), *(mm for _ in axes if mm)])
        write_table(Path("catalogue.csv"), table)
        return self.register.import_coordinates("catalogue.csv")

    def as_imported(self, marks, mm):
        """The survey that an import with deviations stands for."""
        survey = Campaign({mark: self.place_of(mark) for mark in marks.split()}, self.dimensions, self._rng)
        for mark in marks.split():
            for axis in OWN_AXES[self.dimensions]:
                survey.add(axis, mark, sigma=mm / 1000)
        return survey.observe(noise=0)

    def refresh(self):
        """Returns the new results' references."""
        return [job["result"] for job in self.project.queue.wait(self.project.refresh())]

    def stale(self, *, in_force=True):
        return [entry["network"] for entry in self.project.stale(in_force=in_force)]

    def in_force(self):
        return {point["id"]: point for point in self.register.coordinates()}

    def owners(self, names):
        component = "height" if self.dimensions == LEVELLING else "position"
        points = self.in_force()
        return [points[name][f"{component}_owner"] for name in names.split()]

    def assert_in_force(self, marks, *surveys, called=None):
        """The register has these marks as the surveys' one-piece adjustment has them."""
        points = self.in_force()
        names = called.split() if called else map(name_of, marks.split())
        found = [points[name][axis] for name in names for axis in OWN_AXES[surveys[0].dimensions]]
        np.testing.assert_allclose(found, Dense(*surveys).coordinates(marks.split()), rtol=0, atol=EXACT)


def assert_exact(result, marks, *surveys, axes="ne", deviations=True):
    """Coordinates, full covariance and a posteriori deviations are those of the one-piece adjustment."""
    whole = Dense(*surveys)
    marks = marks.split()
    names = list(map(name_of, marks))
    letters = OWN_AXES[surveys[0].dimensions]
    found = [getattr(result.points[name], axis) for name in names for axis in letters]
    np.testing.assert_allclose(found, whole.coordinates(marks, axes), rtol=0, atol=EXACT)
    covariance = whole.covariance(marks, axes)
    assert_covariance(result.covariance(names).matrix, covariance, EXACT_COVARIANCE)
    if deviations:
        sigmas = [getattr(result.points[name], f"s{axis}") for name in names for axis in letters]
        expected = np.sqrt(covariance.diagonal() * whole.squares / whole.degrees_of_freedom)
        np.testing.assert_allclose(sigmas, expected, rtol=1e-3, atol=1e-9)


def tie_points(result):
    return " ".join(sorted(tie["id"] for tie in result.to_dict()["ties"]))


def warned_of(outcome, code):
    """The points that the findings with this code name, in a result or a document. None if there is no such finding."""
    document = outcome if isinstance(outcome, dict) else outcome.to_dict()
    findings = [finding for finding in document["findings"] if finding["code"] == code]
    return " ".join(sorted({point for finding in findings for point in finding["points"]})) if findings else None


def refused(pattern):
    return pytest.raises(InputError, match=pattern)


def for_kinds(*kinds):
    """Run a test of the `agency` for these kinds of network, in place of levelling alone."""
    return pytest.mark.parametrize("dimensions", kinds, ids=KINDS.get)


def shift_of(dimensions, metres):
    return metres * (np.array([0, 0, 1.0]) if dimensions == LEVELLING else np.array([0.8, -0.6, 0]))


def write_table(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))


def _plan(survey, mm):
    if survey.dimensions == LEVELLING:
        for ends in permutations(survey.truth, 2):
            survey.add("height-difference", *ends, sigma=mm / 1000)
        return
    for ends in permutations(survey.truth, 2):
        survey.add("direction", *ends, sigma=2 * mm * CC)
    for ends in combinations(survey.truth, 2):
        survey.add("distance" if survey.dimensions == PLANE else "slope-distance", *ends, sigma=mm / 1000)
        if survey.dimensions == SPATIAL:
            survey.add("zenith-angle", *ends, sigma=2 * mm * CC)
