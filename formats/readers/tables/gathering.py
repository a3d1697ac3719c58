"""The observations of all tables, on their way to the draft."""

from dataclasses import replace

import numpy as np

from osnowa.formats.options import ReadOptions
from osnowa.formats.readers.tables.cells import Cells
from osnowa.formats.readers.tables.direction_sets import number_sets
from osnowa.formats.readers.tables.level_books import read_level_book
from osnowa.formats.readers.tables.listed import ENDS, ListedColumns, ListedObservation, Names
from osnowa.formats.readers.tables.observations import ObservationTable
from osnowa.geodesy import observations as types
from osnowa.geodesy.arrays import Ints
from osnowa.geodesy.network.draft import Draft
from osnowa.geodesy.network.network import Covariances


class ObservationRows:
    """Gathers the observations of one table after another."""

    def __init__(self, draft: Draft, options: ReadOptions) -> None:
        self._draft = draft
        self._options = options
        self._names = Names()
        self._of_points: list[ListedObservation] = []
        self._tables: list[ListedColumns] = []
        self._set_count = 0

    def add(self, observation: ListedObservation) -> None:
        """One from a table of points. These come first."""
        self._of_points.append(observation)

    def read(self, cells: Cells) -> None:
        if cells.sheet.is_level_book:
            listed = self._names.columns(read_level_book(cells))
        else:
            listed = ObservationTable(cells, self._options).read(self._names)
            number_sets(cells, listed, self._set_count, self._draft, self._names.name)
            self._set_count = max(self._set_count, listed.observations.set_count)
        self._tables.append(listed)
        cells.close()

    def finish(self) -> None:
        """Hand all that was gathered to the draft."""
        tables = [self._names.columns(self._of_points), *self._tables]
        self._tables = []
        # Points that no table lists come in the order in which they are numbered, and checksums depend on that order.
        ends = [[self._in_draft(getattr(table.observations, end)) for table in tables] for end in ENDS]
        for table, station, target, backsight in zip(tables, *ends, strict=True):
            observations = replace(table.observations, station=station, target=target, backsight=backsight)
            if len(covariances := _covariances(table, self._draft.observation_count)):
                self._draft.add_covariances(covariances)
            self._draft.add_observations(observations, faces=table.face)

    def _in_draft(self, points: Ints) -> Ints:
        """The draft's numbers, which it gives in the order of first use."""
        first_use = np.full(self._names.count + 1, len(points))  # with a spare row for NO_POINT
        np.minimum.at(first_use, points, np.arange(len(points)))
        used = points[np.sort(first_use[first_use < len(points)])]
        numbers = np.empty(len(first_use), dtype=np.int32)
        numbers[used] = self._draft.numbers(self._names.of(used))
        return numbers[points]


def _covariances(table: ListedColumns, first_row: int) -> Covariances:
    """Those within each vector."""
    observations = table.observations
    rows = np.flatnonzero(~np.isnan(table.correlation) & (table.correlation != 0))
    is_last = observations.kind[rows] == types.VECTOR[-1]
    first = np.where(is_last, rows - 2, rows)
    second = np.where(is_last, rows, rows + 1)
    covariance = table.correlation[rows] * observations.sigma[first] * observations.sigma[second]
    order = np.lexsort((second, first))
    return Covariances(first_row + first[order], first_row + second[order], covariance[order])
