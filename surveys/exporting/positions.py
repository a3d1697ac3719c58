"""Gathering points' geocentric positions and their full covariance, for SINEX."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
from scipy import sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding
from osnowa.formats.documents.archive import CoordinateEntry
from osnowa.formats.writers.sinex import Positions
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC, has_places, local_jacobians
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.tables import ResultTables
from osnowa.geodesy.arrays import Flags, Floats, Ints, Texts, texts
from osnowa.geodesy.connection.ties import MOST_TIE_COORDINATES
from osnowa.geodesy.network.earth import Earth
from osnowa.geodesy.network.placing import Globe
from osnowa.geodesy.network.tables import take
from osnowa.geodesy.reference.charts import Chart
from osnowa.geodesy.reference.ellipsoid import horizons
from osnowa.geodesy.reference.footing import Footing
from osnowa.geodesy.reference.geoid import GeoidValues
from osnowa.geodesy.reference.terrestrial import ReferenceFrame, frame_of
from osnowa.geodesy.reference.views import View
from osnowa.models.archive.registers import Register
from osnowa.models.storage.database import Database
from osnowa.surveys.register_blocks import block_in_force
from osnowa.surveys.stored_results import StoredResult

MOST_POINTS = MOST_TIE_COORDINATES // 3  # their matrix fills a file of 1.3 GB

_PLACE_KEYS = ("latitude_deg", "longitude_deg", "ellipsoidal_height")


def positions_of_result(result: StoredResult, tables: ResultTables, names: Sequence[str]) -> Positions:
    """Of the named points, or else of all that have a position and a height. The covariance is as reported."""
    head = result.head
    points = tables.points
    if not has_places(points):
        raise InputError(
            f"{head.ref} is in the local model, and SINEX holds geocentric positions; adjust it with --model "
            "ellipsoid, or export its covariance as .gkf or .csv with --points"
        )
    _require_geocentric(frame_of(head.reference_frame) if head.reference_frame else None)
    if names:
        points = take(points, _rows_of(points["point"], names, head.ref))
    is_complete = np.isfinite(points[GEOCENTRIC[0]])
    findings = _incomplete(points["point"], is_complete, are_named=bool(names))
    points = take(points, is_complete)
    chosen = points["point"].tolist()
    _require_few(chosen, "--points")

    summary = tables.summary
    scale = (summary["pooled_ratio"] or 0.0) if summary["aposteriori"] else 1.0
    kind = "a posteriori" if summary["aposteriori"] else "a priori"
    return _positions(
        block=result.block_of_points(chosen).select(_labels(chosen)).scaled(scale),
        geocentric=np.column_stack([points[axis] for axis in GEOCENTRIC]),
        jacobians=horizons(points["latitude"], points["longitude"]).transpose(0, 2, 1) @ local_jacobians(points),
        footing=Footing(head.reference_frame, head.epoch, summary["geoid_source"]),
        description=f"Coordinates of {head.ref}, with their {kind} covariance.",
        findings=findings,
    )


def positions_in_force(
    database: Database,
    register: Register,
    entries: Sequence[CoordinateEntry],
    view: View | None,
    as_of: datetime | None,
) -> Positions:
    """Of those `entries` that have a position and a height, as the view lists them."""
    if register.footing is None or view is None:
        raise InputError(
            f"the register {register.name} is a plane one, and SINEX holds geocentric positions; choose another format"
        )
    _require_geocentric(view.reference_frame)
    ids = texts([entry["id"] for entry in entries])
    places = np.array([[entry.get(key) for key in _PLACE_KEYS] for entry in entries], dtype=float).reshape(-1, 3)
    is_complete = np.isfinite(places.sum(axis=1))
    findings = _incomplete(ids, is_complete, are_named=False)
    chosen = ids[is_complete].tolist()
    _require_few(chosen, "--network or --area")

    latitude, longitude, height = places[is_complete].T
    block, doubts = block_in_force(database, register, _labels(chosen), as_of)
    return _positions(
        block=block,
        geocentric=view.ellipsoid.geocentric(np.radians(latitude), np.radians(longitude), height),
        jacobians=_jacobians_on_map(register, block.values.reshape(-1, 3), height),
        footing=Footing(view.reference_frame.code if view.reference_frame else None, view.epoch),
        description=f"Coordinates of the register {register.name}, with their a priori covariance.",
        findings=[*findings, *doubts],
    )


def _jacobians_on_map(register: Register, coordinates: Floats, heights: Floats) -> Floats:
    """A register keeps no slope of the geoid, which would change a covariance by about 1e-4 of itself."""
    geoid = replace(GeoidValues.constant(len(heights)), height=heights - coordinates[:, 2])
    placed = Globe(Chart(str(register.crs), register.axes), Earth(geoid)).placed(coordinates)
    return placed.places.horizon.transpose(0, 2, 1) @ placed.from_map


def _require_geocentric(frame: ReferenceFrame | None) -> None:
    if frame and not frame.is_geocentric:
        text = f"SINEX holds geocentric positions, but {frame.name} is a classical datum; choose another format"
        raise InputError(Finding(Code.NO_TRANSFORMATION, text))


def _rows_of(ids: Texts, names: Sequence[str], reference: str) -> Ints:
    row_of = {name: row for row, name in enumerate(ids.tolist())}
    if unknown := tuple(name for name in names if name not in row_of):
        text = (
            f"{reference} has no point {name_some(unknown)} of its own; 'osnowa show {reference}' lists its points, "
            "and those of a higher order are exported from that, or from their register"
        )
        raise InputError(Finding(Code.UNKNOWN_POINT, text, unknown))
    return np.array([row_of[name] for name in dict.fromkeys(names)])


def _incomplete(ids: Texts, is_complete: Flags, *, are_named: bool) -> list[Finding]:
    """A warning of the points that are left out. Raises InputError if they were asked for, or none is left."""
    if is_complete.all():
        return []
    lacking = tuple(ids[~is_complete].tolist())
    need = "SINEX needs a position and an ellipsoidal height"
    if are_named or not is_complete.any():
        text = f"{need}, and these lack one: {name_some(lacking)}; choose other points, or another format"
        raise InputError(Finding(Code.INCOMPLETE_EXPORT, text, lacking))
    return [Finding(Code.INCOMPLETE_EXPORT, f"{need}, so these are left out: {name_some(lacking)}.", lacking)]


def _require_few(names: Sequence[str], flags: str) -> None:
    if not 0 < len(names) <= MOST_POINTS:
        raise InputError(
            f"a full covariance is written for 1 to {MOST_POINTS} points, and here are {len(names)}; "
            f"choose them with {flags}"
        )


def _labels(names: Sequence[str]) -> list[tuple[str, int]]:
    return [(name, axis) for name in names for axis in range(3)]


def _positions(
    *, block: Block, geocentric: Floats, jacobians: Floats, footing: Footing, description: str, findings: list[Finding]
) -> Positions:
    """The block has x, y and z of each point in turn, and the `jacobians` are ∂(X, Y, Z)/∂(x, y, z)."""
    to_geocentric = sparse.block_diag(jacobians, format="csr")
    return Positions(
        names=block.names,
        geocentric=geocentric,
        covariance=to_geocentric @ (to_geocentric @ block.covariance).T,
        fixed=np.asarray(block.fixed.reshape(-1, 3).any(axis=1)),
        is_free=block.is_free,
        reference_frame=footing.reference_frame,
        epoch=footing.epoch,
        description=description,
        findings=tuple(findings),
    )
