"""The shifts that a readjustment keeps for its map."""

import numpy as np
import pytest
from pyproj import Geod

from osnowa.geodesy.reference.charts import Chart, own_map
from osnowa.geodesy.reference.sheet import Sheet
from osnowa.surveys.readjusting import shifts


def table_of(positions, vectors):
    return {"x": positions[:, 0], "y": positions[:, 1], **dict(zip(("dx", "dy", "dz"), vectors.T, strict=True))}


def test_thinning_keeps_the_largest_shift_and_covers_quiet_areas():
    rng = np.random.default_rng(1)
    positions = rng.uniform(0, 1000, (50_000, 2))
    vectors = rng.normal(size=(50_000, 3)) * np.where(positions[:, :1] < 500, 1e-2, 1e-5)
    kept = shifts.thinned(shifts.measured(table_of(positions, vectors)))

    assert len(kept["x"]) == shifts.MOST_SHIFTS
    assert kept["shift"][0] == pytest.approx(np.linalg.norm(vectors, axis=1).max())
    assert (kept["x"] > 500).mean() == pytest.approx(0.5, abs=0.03)


def test_on_a_map_of_our_own_shifts_are_true_north_and_east():
    ellipsoid = Chart("EPSG:2180", "ne").ellipsoid
    crs = own_map(np.radians([52.0]), np.radians([15.0]), ellipsoid)
    longitude, latitude, _ = Geod(ellps="GRS80").fwd(23, 54, 90, 0.1)
    start, end = Chart(crs, "ne").positions(np.radians([54, latitude]), np.radians([23, longitude]))
    shown = shifts.as_shown(table_of(start[None], np.append(end - start, np.nan)[None]), Sheet("ne", crs))

    found = [shown[key][0] for key in ("latitude_deg", "longitude_deg", "dn", "de")]
    assert found == pytest.approx([54, 23, 0, 0.1], abs=1e-6)
    assert "x" not in shown
