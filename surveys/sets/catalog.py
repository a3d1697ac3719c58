"""Reading surveys and bases. They never change, so each is read once for a request."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from osnowa.core.components import Component
from osnowa.core.provenance import Origin
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.joint_covariance import JointCovariance
from osnowa.geodesy.network.tables import Table
from osnowa.models import references, surveys
from osnowa.models.archive import imported_covariances
from osnowa.models.archive.registers import Register, require_register
from osnowa.models.archive.versions import Version, versions_of
from osnowa.models.holdings import IMPORTED, NEW, Basis, Holding, Mark, Survey
from osnowa.models.references import ResultHead
from osnowa.models.storage.database import Database
from osnowa.surveys.sets.survey_set import SurveySet


class Estimate(NamedTuple):
    """A survey's position or height of one of its points, as the result that is its record has it."""

    survey: Survey
    point: str
    component: Component
    origin: Origin
    values: Floats  # on the survey's sheet
    variance: float  # the largest among them, a priori or as reported

    @property
    def mark(self) -> Mark:
        return Mark(self.survey.network, self.point)


class Catalog:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._surveys: dict[int, Survey] = {}
        self._bases: dict[int, Basis] = {}
        self._registers: dict[str, Register] = {}
        self._sets: dict[int, SurveySet] = {}
        self._correlated: dict[int, bool] = {}
        self._imported: dict[int, JointCovariance] = {}

    def head(self, result_id: int) -> ResultHead:
        with self.database.reading() as connection:
            return references.get_result(connection, result_id)

    def survey(self, survey_id: int) -> Survey:
        self._read_surveys([survey_id])
        return self._surveys[survey_id]

    def basis(self, result_id: int) -> Basis:
        self._read_bases([result_id])
        return self._bases[result_id]

    def own_survey(self, result_id: int) -> Survey:
        return self.survey(self.basis(result_id).own.survey)

    def read_ahead(self, result_ids: Collection[int]) -> None:
        """Read these results' bases, their parents' and all their surveys, in three queries."""
        self._read_bases(result_ids)
        bases = [self._bases[result_id] for result_id in result_ids]
        self._read_bases({parent for basis in bases for parent in basis.parents})
        self._read_surveys({held.survey for basis in bases for held in basis.holding.surveys.values()})

    def set_of(self, holding: Holding, new: Survey | None = None) -> SurveySet:
        """`new` is the survey that the holding has as NEW."""
        self._read_surveys([held.survey for held in holding.surveys.values() if held.survey != NEW])
        known = self._surveys if new is None else self._surveys | {NEW: new}
        return SurveySet.of(holding, {name: known[held.survey] for name, held in holding.surveys.items()})

    def held_by(self, result_id: int) -> SurveySet:
        if result_id not in self._sets:
            self._sets[result_id] = self.set_of(self.basis(result_id).holding)
        return self._sets[result_id]

    def estimates(self, of: Iterable[Survey], names: Sequence[str]) -> list[Estimate]:
        """What these stored surveys have of the points that they call so."""
        by_id = {survey.id: survey for survey in of}
        with self.database.reading() as connection:
            rows = surveys.named_points(connection, by_id, names)
        return [estimate for component in Component for estimate in _estimates(rows, component, by_id)]

    def is_correlated(self, publication_id: int) -> bool:
        """Whether that import came with a joint covariance."""
        if publication_id not in self._correlated:
            with self.database.reading() as connection:
                self._correlated[publication_id] = imported_covariances.has_covariance(connection, publication_id)
        return self._correlated[publication_id]

    def imported_covariance(self, publication_id: int) -> JointCovariance:
        if publication_id not in self._imported:
            with self.database.reading() as connection:
                self._imported[publication_id] = imported_covariances.load_covariance(connection, publication_id)
        return self._imported[publication_id]

    def register_of(self, imported: Mark) -> Register:
        """The one that this mark was imported into."""
        if imported.owner not in self._registers:
            with self.database.reading() as connection:
                self._registers[imported.owner] = require_register(connection, imported.owner.removeprefix(IMPORTED))
        return self._registers[imported.owner]

    def version_of(self, register: Register, point: str, publication: int) -> Version | None:
        """The one that this entry of the register made."""
        with self.database.reading() as connection:
            life = versions_of(connection, register, [point]).get(point, [])
        return next((version for version in life if version.publication_id == publication), None)

    def _read_surveys(self, ids: Collection[int]) -> None:
        if lacking := [each for each in ids if each not in self._surveys]:
            with self.database.reading() as connection:
                self._surveys |= {survey.id: survey for survey in surveys.load_surveys(connection, lacking)}

    def _read_bases(self, ids: Collection[int]) -> None:
        if lacking := [each for each in ids if each not in self._bases]:
            with self.database.reading() as connection:
                self._bases |= {basis.id: basis for basis in surveys.load_bases(connection, lacking)}


def _estimates(rows: Table, component: Component, by_id: dict[int, Survey]) -> Iterator[Estimate]:
    values = np.column_stack([rows[axis] for axis in component.axes])
    variances = np.max([np.maximum(rows[f"s{axis}"] ** 2, rows[f"q{axis}{axis}"]) for axis in component.axes], axis=0)
    for row in np.flatnonzero(np.isfinite(values[:, 0]) & (rows[component.origin_column] != Origin.LISTED)):
        origin = Origin(rows[component.origin_column][row])
        yield Estimate(
            by_id[rows["result_id"][row]], rows["point"][row], component, origin, values[row], variances[row]
        )
