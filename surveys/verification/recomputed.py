"""Computing a result again, and comparing each of its stored tables with what comes out."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from osnowa.core.components import Component
from osnowa.core.errors import name_some
from osnowa.core.progress import Progress
from osnowa.core.provenance import Origin
from osnowa.formats.documents.stored import Check
from osnowa.geodesy.adjustment import tables
from osnowa.geodesy.adjustment.details import Tie
from osnowa.geodesy.adjustment.place_table import GEOCENTRIC, LOCAL_DEVIATIONS, has_places
from osnowa.geodesy.adjustment.tables import ResultTables
from osnowa.geodesy.arrays import Floats
from osnowa.geodesy.network.tables import Table, take
from osnowa.geodesy.reference.ellipsoid import MEAN_RADIUS, horizons
from osnowa.models import results
from osnowa.models.new_results import signed_residuals
from osnowa.surveys.sets.links import FIRST_RELEASE
from osnowa.surveys.stored_results import Again, StoredResult
from osnowa.surveys.verification.checks import check, guarded

# Another machine or library rounds otherwise, and may stop an iteration one step sooner. These allow for that alone.
COORDINATE_TOLERANCE = 1e-6  # metres: the last correction of an iteration
PLACE_TOLERANCE = 2 * COORDINATE_TOLERANCE  # a geocentric axis can take the errors of x, y and z together
DEVIATION_TOLERANCE = 1e-4  # of the largest deviation
RESIDUAL_TOLERANCE = 1e-3  # of the observation's deviation
STATISTIC_TOLERANCE = 1e-3  # of a figure that is itself in deviations, and of its size if that is above one
ROUNDING = 1e-9  # metres: all that is left of the deviations where the observations fit exactly

# An observation's tests divide by the root of its redundancy. Below this, that magnifies rounding past any tolerance.
WELL_CHECKED = 0.01

COORDINATES = ("x", "y", "z")
HEIGHTS = ("ellipsoidal_height", "geoid_height")
DEVIATIONS = ("sx", "sy", "sz")
SEMI_AXES = ("ellipse_a", "ellipse_b")
EXACT_FIGURES = ("axes", "clockwise", "observation_count", "unknown_count", "defect", "aposteriori", "confidence")
ROUNDED_FIGURES = (
    *("weighted_squares", "sigma0_ratio", "pooled_ratio", "ratio_lower", "ratio_upper"),
    *("confidence_factor", "critical_residual"),
)
MISSING = 1e9  # stands for NaN, so that a coordinate that only one side has is far off


def recomputed_checks(result: StoredResult, progress: Progress) -> Iterator[Check]:
    again = result.compute_again(progress)
    stored = results.load_result(result.catalog.database, result.head)
    adjustment = again.adjustment
    yield from guarded("coordinates", lambda: _point_checks(stored, again))
    yield from guarded("residuals", lambda: _observation_checks(stored.observations(), again))
    yield from guarded("sides", lambda: [_side_check(stored.sides(), tables.side_table(adjustment))])
    yield from guarded("orientations", lambda: [_orientation_check(stored, again)])
    yield from guarded("the figures of the fit", lambda: [_figure_check(stored, again)])
    if result.head.recipe_version != FIRST_RELEASE:  # whose tie points are not tested again
        ties = stored.summary["details"].get("ties", [])
        yield from guarded("tie points", lambda: _tie_checks(ties, adjustment.details.get("ties", [])))


def _point_checks(stored: ResultTables, again: Again) -> Iterator[Check]:
    points = tables.point_table(again.adjustment, origins=again.origins)
    same_points = _same(points, stored.points, "point")
    same_freedom = again.adjustment.degrees_of_freedom == stored.summary["degrees_of_freedom"]
    yield check("the same points and degrees of freedom", same_points and same_freedom)
    if not same_points:
        return
    shift = _largest_difference(points, stored.points, COORDINATES)
    yield check("coordinates", shift <= COORDINATE_TOLERANCE, f"largest difference {shift:.2g} m")
    yield _deviation_check("deviations", points, stored.points, DEVIATIONS)
    same_roles = _same(points, stored.points, "position_role", "height_role")
    yield check("roles and ellipses", same_roles and _ellipses_agree(points, stored.points))
    if again.origins is not None:
        yield check("origins of the points", all(_origins_agree(points, stored.points, each) for each in Component))
    if has_places(points) or stored.summary["model"] != "local":
        yield from _earth_checks(stored, again, points)


def _origins_agree(computed: Table, stored: Table, component: Component) -> bool:
    """They decide what a publication changes. Before coordinates were marked as only listed, those counted as given."""
    due = computed[component.origin_column]
    has_component = np.isfinite(computed[component.axes[0]])
    return bool((due == stored[component.origin_column])[has_component & (due != Origin.LISTED)].all())


def _earth_checks(stored: ResultTables, again: Again, points: Table) -> Iterator[Check]:
    earth = tables.earth_summary(again.adjustment.network.earth)
    same_earth = all(item in stored.summary.items() for item in earth.items())
    both_placed = has_places(points) and has_places(stored.points)
    yield check("the same model, frame, epoch and geoid", same_earth and both_placed)
    if not both_placed:
        return
    in_space = _largest_difference(points, stored.points, (*GEOCENTRIC, *HEIGHTS))
    on_surface = MEAN_RADIUS * float(np.abs(_normals(points) - _normals(stored.points)).max())
    shift = max(in_space, on_surface)
    yield check("places on the Earth", shift <= PLACE_TOLERANCE, f"largest difference {shift:.2g} m")
    yield _deviation_check("deviations north, east and up", points, stored.points, LOCAL_DEVIATIONS)


def _observation_checks(stored: Table, again: Again) -> Iterator[Check]:
    by_revision = sorted(again.spans, key=lambda span: span.revision_id)
    rows = np.concatenate([np.arange(span.rows.start, span.rows.stop) for span in by_revision])
    computed = take(signed_residuals(again.adjustment, again.signs), rows)
    if len(rows) != len(stored["residual"]):
        yield check("residuals", False, f"{len(stored['residual'])} are stored, of {len(rows)}")
        return
    allowed = RESIDUAL_TOLERANCE * stored["sigma"]
    agree = (_close(computed[name], stored[name], allowed) for name in ("residual", "adjusted"))
    yield check("residuals", all(agree) and _same(computed, stored, "status"))
    yield check("tests of the observations", _tests_agree(computed, stored))


def _tests_agree(computed: Table, stored: Table) -> bool:
    if not _close(computed["redundancy"], stored["redundancy"], STATISTIC_TOLERANCE):
        return False
    is_checked = computed["redundancy"] > WELL_CHECKED
    magnified = RESIDUAL_TOLERANCE / np.sqrt(WELL_CHECKED)
    sigma = stored["sigma"][is_checked]
    units = {"standardised": 1.0, "external": 1.0, "detectable": sigma, "adjusted_sigma": sigma}
    return all(
        np.allclose(computed[name][is_checked], stored[name][is_checked], magnified, magnified * unit, equal_nan=True)
        for name, unit in units.items()
    )


def _side_check(stored: Table, computed: Table) -> Check:
    if not _same(computed, stored, "first", "second"):
        return check("sides", False, f"{len(stored['first'])} are stored, and are not the {len(computed['first'])} due")
    return check("sides", _ellipses_agree(computed, stored) and _deviations_agree(computed, stored, ("sz",)))


def _orientation_check(result: ResultTables, again: Again) -> Check:
    stored = result.orientations()
    computed = tables.orientation_table(again.adjustment)
    if not _same(computed, stored, "direction_set", "station"):
        return check("orientations", False, "they are not those of the sets that were used")
    turn = np.angle(np.exp(1j * (computed["value"] - stored["value"])))
    apriori = np.sqrt(np.maximum(again.adjustment.orientations.variance, 0))
    same_values = bool((np.abs(turn) <= RESIDUAL_TOLERANCE * apriori + ROUNDING).all())
    return check("orientations", same_values and _deviations_agree(computed, stored, ("sigma",)))


def _figure_check(result: ResultTables, again: Again) -> Check:
    stored: Mapping[str, Any] = result.summary
    computed: Mapping[str, Any] = tables.summarise(again.adjustment)
    differing = [name for name in (*EXACT_FIGURES, "passed") if stored[name] != computed[name]]
    for name in ROUNDED_FIGURES:
        one, other = np.array([stored[name], computed[name]], dtype=float)  # None becomes NaN
        if not np.isclose(one, other, STATISTIC_TOLERANCE, STATISTIC_TOLERANCE, equal_nan=True):
            differing.append(name)
    return check("the figures of the fit", not differing, f"these differ: {', '.join(differing)}" if differing else "")


def _tie_checks(stored: Sequence[Tie], computed: Sequence[Tie]) -> Iterator[Check]:
    """Their tests are left out: those allow for causes that the estimators named, which are not run again."""
    if not (stored or computed):
        return
    by_name = {tie["id"]: tie for tie in stored}
    differing = [tie["id"] for tie in computed if not _same_tie(tie, by_name.pop(tie["id"], {}))]
    differing += by_name
    yield check("tie points", not differing, f"lost or changed: {name_some(differing)}" if differing else "")


def _same_tie(computed: Mapping[str, Any], stored: Mapping[str, Any]) -> bool:
    names = (*COORDINATES, *DEVIATIONS, "dx", "dy", "dz")
    one, other = (np.array([tie.get(name) for name in names], dtype=float) for tie in (computed, stored))
    allowed = PLACE_TOLERANCE + DEVIATION_TOLERANCE * max(computed.get(name, 0.0) for name in DEVIATIONS)
    return _close(one, other, allowed)


def _normals(points: Table) -> Floats:
    """They compare places where longitudes would not: across 180°, and at a pole."""
    return np.nan_to_num(horizons(points["latitude"], points["longitude"])[:, 2])


def _ellipses_agree(computed: Table, stored: Table) -> bool:
    """The bearing of a circle is arbitrary, so a turn counts by how far it moves the outline."""
    elongation = np.nan_to_num(computed["ellipse_a"] - computed["ellipse_b"])
    turn = np.nan_to_num(computed["ellipse_bearing"]) - np.nan_to_num(stored["ellipse_bearing"])
    moved = np.abs(elongation * np.sin(turn)).max(initial=0)
    return moved <= _allowed_change(computed, SEMI_AXES) and _deviations_agree(computed, stored, SEMI_AXES)


def _deviation_check(name: str, points: Table, stored: Table, columns: tuple[str, ...]) -> Check:
    change = _largest_difference(points, stored, columns)
    return check(name, change <= _allowed_change(points, columns), f"largest difference {change:.2g} m")


def _deviations_agree(computed: Table, stored: Table, columns: tuple[str, ...]) -> bool:
    return _largest_difference(computed, stored, columns) <= _allowed_change(computed, columns)


def _allowed_change(deviations: Table, columns: tuple[str, ...]) -> float:
    largest = max(np.nanmax(deviations[column], initial=0) for column in columns)
    return DEVIATION_TOLERANCE * largest + ROUNDING


def _same(one: Table, other: Table, *names: str) -> bool:
    return all(one[name].tolist() == other[name].tolist() for name in names)


def _close(one: Floats, other: Floats, allowed: Floats | float) -> bool:
    return np.allclose(one, other, 0, allowed, equal_nan=True)


def _largest_difference(one: Table, other: Table, names: tuple[str, ...]) -> float:
    differences = [np.nan_to_num(one[name], nan=MISSING) - np.nan_to_num(other[name], nan=MISSING) for name in names]
    return float(np.abs(differences).max(initial=0))
