"""Checking a stored result: its checksums, and that computing it again gives the same."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from osnowa.core.errors import OsnowaError
from osnowa.core.progress import Progress
from osnowa.formats.documents.stored import Check, VerifyDocument
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC, LOCAL_DEVIATIONS, has_places
from osnowa.geodesy.adjustment.tables import ResultTables, earth_summary, point_table
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS, horizons
from osnowa.models import checksums, results
from osnowa.models.covariances import load_normal_equations
from osnowa.models.networks import describe_revision, load_network
from osnowa.models.references import ResultHead
from osnowa.models.storage.arrays import DamagedError
from osnowa.models.storage.database import Database
from osnowa.surveys.stored_results import Again, StoredResult

# Another machine or library rounds otherwise, and may stop an iteration one step sooner. These allow for that alone.
COORDINATE_TOLERANCE = 1e-6  # metres: the last correction of an iteration
PLACE_TOLERANCE = 2 * COORDINATE_TOLERANCE  # a geocentric axis can take the errors of x, y and z together
DEVIATION_TOLERANCE = 1e-4  # of the largest deviation
RESIDUAL_TOLERANCE = 1e-3  # of the observation's deviation
ROUNDING = 1e-9  # metres: all that is left of the deviations where the observations fit exactly

COORDINATES = ("x", "y", "z")
HEIGHTS = ("ellipsoidal_height", "geoid_height")
DEVIATIONS = ("sx", "sy", "sz")
MISSING = 1e9  # stands for NaN, so that a coordinate that only one side has is far off


def verify(database: Database, head: ResultHead, progress: Progress) -> VerifyDocument:
    result = StoredResult(database, head)
    revision_ids = result.adjusted_revisions
    stored = results.load_result(database, head)
    with database.reading() as connection:
        checks = [_input_check(connection, revision_id) for revision_id in revision_ids]
        intact = results.points_are_intact(connection, head.id, stored.points)
        checks.append(_check("checksum of the adjusted points", intact))
        checks.append(_matrix_check(connection, head.id))
    try:
        again = result.compute_again(progress)
    except OsnowaError as error:
        checks.append(_check("computing it again", False, str(error)))
    else:
        checks += _point_checks(stored, again)
        checks.append(_check("residuals", _residuals_agree(stored.observations(), again)))
    return {"result": head.ref, "passed": all(check["passed"] for check in checks), "checks": checks}


def _check(name: str, passed: bool, detail: str = "") -> Check:
    return {"check": name, "passed": bool(passed), "detail": detail}


def _input_check(connection: Connection, revision_id: int) -> Check:
    revision = describe_revision(connection, revision_id)
    name = f"checksum of {revision['name']}, revision {revision['number']}"
    try:
        network = load_network(connection, revision_id)
    except DamagedError as error:
        return _check(name, False, str(error))
    return _check(name, checksums.network_checksum(network, revision["checksum_version"]) == revision["checksum"])


def _matrix_check(connection: Connection, result_id: int) -> Check:
    name = "checksum of the normal matrix"
    try:
        load_normal_equations(connection, result_id)
    except DamagedError as error:
        return _check(name, False, str(error))
    return _check(name, True)


def _point_checks(stored: ResultTables, again: Again) -> Iterator[Check]:
    points = point_table(again.adjustment)
    same_points = points["point"].tolist() == stored.points["point"].tolist()
    same_freedom = again.adjustment.degrees_of_freedom == stored.summary["degrees_of_freedom"]
    yield _check("the same points and degrees of freedom", same_points and same_freedom)
    if not same_points:
        return
    shift = _largest_difference(points, stored.points, COORDINATES)
    yield _check("coordinates", shift <= COORDINATE_TOLERANCE, f"largest difference {shift:.2g} m")
    yield _deviation_check("deviations", points, stored.points, DEVIATIONS)
    if has_places(points) or stored.summary["model"] != "local":
        yield from _earth_checks(stored, again, points)


def _earth_checks(stored: ResultTables, again: Again, points: Table) -> Iterator[Check]:
    same_earth = all(item in stored.summary.items() for item in earth_summary(again.adjustment.network.earth).items())
    both_placed = has_places(points) and has_places(stored.points)
    yield _check("the same model, frame, epoch and geoid", same_earth and both_placed)
    if not both_placed:
        return
    in_space = _largest_difference(points, stored.points, (*GEOCENTRIC, *HEIGHTS))
    on_surface = MEAN_RADIUS * float(np.abs(_normals(points) - _normals(stored.points)).max())
    shift = max(in_space, on_surface)
    yield _check("places on the Earth", shift <= PLACE_TOLERANCE, f"largest difference {shift:.2g} m")
    yield _deviation_check("deviations north, east and up", points, stored.points, LOCAL_DEVIATIONS)


def _normals(points: Table) -> Floats:
    """They compare places where longitudes would not: across 180°, and at a pole."""
    return np.nan_to_num(horizons(points["latitude"], points["longitude"])[:, 2])


def _deviation_check(name: str, points: Table, stored: Table, columns: tuple[str, ...]) -> Check:
    change = _largest_difference(points, stored, columns)
    largest = max(np.nanmax(points[column], initial=0) for column in columns)
    return _check(name, change <= DEVIATION_TOLERANCE * largest + ROUNDING, f"largest difference {change:.2g} m")


def _residuals_agree(stored: Table, again: Again) -> bool:
    residuals = again.adjustment.residuals.residual * again.signs
    by_revision = sorted(again.spans, key=lambda span: span.revision_id)
    as_stored = np.concatenate([residuals[span.rows] for span in by_revision])
    if len(as_stored) != len(stored["residual"]):
        return False
    return np.allclose(as_stored, stored["residual"], 0, RESIDUAL_TOLERANCE * stored["sigma"], equal_nan=True)


def _largest_difference(one: Table, other: Table, names: tuple[str, ...]) -> float:
    differences = [np.nan_to_num(one[name], nan=MISSING) - np.nan_to_num(other[name], nan=MISSING) for name in names]
    return float(np.abs(differences).max(initial=0))
