import numpy as np
import pytest
from pytest import approx

from tests.support import country
from tests.support.country import GEOGRAPHIC, NAMES, OnePiece
from tests.support.geoids import Nodes, gtx

COORDINATES = 1e-5  # metres
COVARIANCE = 1e-4  # of the largest variance


class Office:
    """Adjusts the country's surveys by the command, and compares results with their one-piece adjustment."""

    def __init__(self, cli, project, folder):
        self.cli = cli
        self.project = project
        self.folder = folder

    def adjust(self, survey, *flags, status=0, **written):
        arguments = [survey.write(self.folder, **written), *self._usual_flags(survey, flags), *flags]
        return self.cli("adjust", *arguments, "--json", status=status)

    def _usual_flags(self, survey, given):
        if "--crs" not in given:
            yield from ("--crs", survey.crs or GEOGRAPHIC)
        if survey.unreduced:
            yield from ("--unreduced", "--height", country.UNREDUCED_HEIGHT)
        if survey.vectors and survey.geoid is country.level_geoid:
            yield from ("--geoid-height", country.GEOID_HEIGHT)
        elif survey.vectors:
            grid = self.folder / "geoid.gtx"
            grid.write_bytes(gtx(Nodes.of(survey.geoid, 50.5, 22, 0.25, 5, 6)))
            yield from ("--geoid", grid)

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
def office(cli, project, tmp_path):
    return Office(cli, project, tmp_path)
