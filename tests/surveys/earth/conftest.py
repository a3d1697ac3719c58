import numpy as np
import pytest
from pytest import approx

from osnowa import AdjustOptions, ReadOptions
from tests.support import country
from tests.support.country import GEOGRAPHIC, NAMES, OnePiece
from tests.support.geoids import Nodes, gtx

COORDINATES = 1e-5  # metres
COVARIANCE = 1e-4  # of the largest variance


class Office:
    """Adjusts the country's surveys, and compares results with their one-piece adjustment."""

    def __init__(self, project, folder):
        self.project = project
        self.folder = folder

    def adjust(self, survey, *parents, method="rigorous", placed=True, **reading):
        """It is read with its own system and geoid, unless `reading` says otherwise."""
        options = AdjustOptions(connect_to=parents, method=method) if parents else None
        read = ReadOptions(**self._usual_reading(survey) | reading)
        return self.project.adjust(survey.write(self.folder, placed=placed), options, read=read)

    def _usual_reading(self, survey):
        if survey.unreduced:
            return {"crs": survey.crs, "unreduced": True, "height": country.UNREDUCED_HEIGHT}
        if not survey.vectors:
            return {"crs": survey.crs}
        if survey.geoid is country.level_geoid:
            return {"crs": GEOGRAPHIC, "geoid_height": country.GEOID_HEIGHT}
        grid = self.folder / "geoid.gtx"
        grid.write_bytes(gtx(Nodes.of(survey.geoid, 50.5, 22, 0.25, 5, 6)))
        return {"crs": GEOGRAPHIC, "geoid": grid}

    def check(self, reference, *surveys, crs=None, turn=((1, 0), (0, 1))):
        """All the result's points, on the map `crs` in axes that `turn` leads to, or else in north, east and up."""
        expected = OnePiece(*surveys)
        result = self.project.result(reference)
        coordinates, covariance = expected.on(crs or "EPSG:2180")
        points = result.points
        found = np.array([point[:3] for point in points.values()], dtype=float)
        if crs is None:
            places = np.array([place[:2] for place in result.places.values()])
            found = country.projected(np.column_stack([places, found[:, 2]]), "EPSG:2180")
            covariance = expected.covariance
        turn = np.block([[np.array(turn), np.zeros((2, 1))], [0, 0, 1]])
        known = np.isfinite(found)
        rows = np.array([NAMES.index(name) for name in points])
        assert known[:, :2].all()
        assert found[known] == approx((coordinates[rows] @ turn.T)[known], abs=COORDINATES, rel=0)

        # A result gives north and east at the mark, and the dense model on the ellipsoid below it.
        above = 1 + (country.TRUE[:, 2] + country.GEOID_HEIGHT) / 6.38e6 * (crs is None)
        whole = np.kron(np.eye(len(NAMES)), turn) * np.column_stack([above, above, np.ones(len(NAMES))]).ravel()
        if crs is None:
            whole += self._geoid_slopes(surveys[0].geoid)
        block = result.covariance(list(points))
        order = {"x": 0, "y": 1, "z": 2, "north": 0, "east": 1, "up": 2}
        columns = [3 * NAMES.index(name) + order[axis] for name, axis in block.labels]
        wanted = (whole @ covariance @ whole.T)[np.ix_(columns, columns)]
        assert block.matrix == approx(wanted, abs=COVARIANCE * wanted.max(), rel=0)
        return expected

    @staticmethod
    def _geoid_slopes(geoid):
        """Up is along h, which rises with the geoid."""
        return country.derivatives(lambda places: np.outer(geoid(*places.T[:2]), [0, 0, 1]).ravel())


@pytest.fixture
def office(project, tmp_path):
    return Office(project, tmp_path)
