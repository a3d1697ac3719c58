"""Checking a stored result: its checksums, and that computing it again gives the same."""

from typing import Any

import numpy as np

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment import tables
from osnowa.models import results
from osnowa.models.covariances import load_normal_equations
from osnowa.models.networks import describe_revision, load_network, network_checksum
from osnowa.models.references import ResultHead
from osnowa.models.storage.arrays import DamagedError
from osnowa.models.storage.bulk import Columns
from osnowa.models.storage.database import Database
from osnowa.surveys.computing import compute
from osnowa.surveys.options import AdjustOptions
from osnowa.surveys.recipe import Recipe

COORDINATE_TOLERANCE = 1e-6  # metres
DEVIATION_TOLERANCE = 1e-4  # relative


def verify(database: Database, head: ResultHead, progress: Progress) -> dict[str, Any]:
    recipe, checks = Recipe.from_json(head.recipe), []

    def check(name: str, passed: bool, detail: str = "") -> None:
        checks.append({"check": name, "passed": bool(passed), "detail": detail})

    stored = results.load_result(database, head)
    with database.reading() as connection:
        for part in recipe.parts:
            revision = describe_revision(connection, part.revision)
            intact = network_checksum(load_network(connection, part.revision, fresh=True)) == revision["checksum"]
            check(f"checksum of {revision['name']}, revision {revision['number']}", intact)
        check(
            "checksum of the adjusted points",
            results.points_checksum(stored.points) == results.stored_points_checksum(connection, head.id),
        )
        try:
            load_normal_equations(connection, head.id)
            check("checksum of the normal matrix", True)
        except DamagedError as error:
            check("checksum of the normal matrix", False, str(error))
    try:
        again = compute(database, recipe, AdjustOptions(**head.options), progress)
    except OsnowaError as error:
        check("computing it again", False, str(error))
    else:
        points = tables.point_table(again.adjustment)
        same_points = points["point"].tolist() == stored.points["point"].tolist()
        check(
            "the same points and degrees of freedom",
            same_points and again.adjustment.degrees_of_freedom == stored.summary["degrees_of_freedom"],
        )
        if same_points:
            shift = _largest_difference(points, stored.points, ("x", "y", "z"))
            check("coordinates", shift <= COORDINATE_TOLERANCE, f"largest difference {shift:.2g} m")
            change = _largest_difference(points, stored.points, ("sx", "sy", "sz"))
            largest = max(np.nanmax(points[name], initial=0) for name in ("sx", "sy", "sz"))
            check("deviations", change <= DEVIATION_TOLERANCE * largest + 1e-9, f"largest difference {change:.2g} m")
        rows = stored.observations()
        order = np.argsort([part.revision for part in recipe.parts])
        pieces = np.split(
            again.adjustment.residuals.residual * again.signs, np.cumsum([count for _, count in again.spans])[:-1]
        )
        residuals = np.concatenate([pieces[number] for number in order])
        agree = len(residuals) == len(rows["residual"]) and np.allclose(
            residuals, rows["residual"], 0, 1e-3 * rows["sigma"], equal_nan=True
        )
        check("residuals", agree)
    return {"result": head.ref, "passed": all(entry["passed"] for entry in checks), "checks": checks}


def _largest_difference(one: Columns, other: Columns, names: tuple[str, ...]) -> float:
    return max(
        float(np.abs(np.nan_to_num(one[name], nan=1e9) - np.nan_to_num(other[name], nan=1e9)).max(initial=0))
        for name in names
    )
