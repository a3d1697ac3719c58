"""Each result against a dense adjustment, and each analysis against a calm run. Functions yield their violations.

Which surveys a result holds depends on how the races went. So that is read from the result, and checked against
its job and its parents; the observations are those that the run drew, never the stored ones.
"""

import math
from collections import defaultdict
from functools import cache

import numpy as np
import pytest

import osnowa
from tests.soak.orders import surveys_of
from tests.support.agency import EXACT
from tests.support.dense import Dense
from tests.support.simulation import OWN_AXES

DEVIATION_TOLERANCE = 1e-3  # relative, as in the tests of the register
ROUNDING = 1e-9  # the same sums in another order

_RESULTS = """
    SELECT results.id, name AS network, revisions.number AS revision, job_id, jobs.arguments, jobs.kind,
        jobs.revision_id IS NULL OR jobs.revision_id = results.revision_id AS is_as_pinned,
        holding -> 'surveys' AS held, bases.degrees_of_freedom
    FROM results JOIN networks ON networks.id = network_id JOIN revisions ON revisions.id = revision_id
        JOIN jobs ON jobs.id = job_id JOIN bases ON result_id = results.id
"""
_ANALYSES = """
    SELECT job_id, kind, document, name AS network, revisions.number AS revision
    FROM analyses JOIN jobs ON jobs.id = job_id JOIN networks ON networks.id = jobs.network_id
        JOIN revisions ON revisions.id = coalesce(
            jobs.revision_id, (SELECT revision_id FROM results WHERE id = (arguments -> 'results' ->> 0)::integer)
        )
    WHERE kind = ANY(%s)
"""


def points_by_result(connection):
    points = defaultdict(dict)
    for row in connection.execute("SELECT result_id, point, own, x, y, z, sx, sy, sz FROM result_points"):
        points[row.result_id][row.point] = row
    return points


def check_results(connection, orders):
    surveys = surveys_of(orders)
    parent_of = {order.survey.name: order.parent for order in orders if order.kind == "adjust"}
    results = {row.id: row for row in connection.execute(_RESULTS)}
    of_job = {row.job_id: row for row in results.values()}
    points = points_by_result(connection)

    @cache
    def dense_of(held):
        return Dense(*(surveys[each] for each in held))

    for result in results.values():
        pins = result.arguments["parents"]
        pinned = [of_job[pin["job"]] if "job" in pin else results[pin["result"]] for pin in pins]
        if not _holds_what_was_asked(result, pinned, parent_of):
            yield f"the result of job {result.job_id} is not made of what was asked: {result.held}"
            continue
        held = tuple(sorted((name, results[survey].revision) for name, (survey, *_) in result.held.items()))
        own = surveys[result.network, result.revision]
        if difference := _difference(result, points[result.id], own, dense_of(held)):
            yield f"the result of job {result.job_id} differs from the dense adjustment of {held} in {difference}"


def check_analyses(connection, orders, folder):
    surveys = surveys_of(orders)
    for row in connection.execute(_ANALYSES, [sorted({order.kind for order in orders})]).fetchall():
        network = surveys[row.network, row.revision].network()
        calm = _calm_analysis(folder / f"calm-{row.job_id}.db", row.kind, row.network, network)
        if not are_alike(row.document, calm | {"result": f"job:{row.job_id}"}):
            yield f"the analysis of job {row.job_id} differs from that of a calm run"


def _holds_what_was_asked(result, pinned, parent_of):
    """Its own revision, the networks of the results that it was pinned to, and the parent of each that it holds."""
    needed = {result.network, *(each.network for each in pinned), *filter(None, map(parent_of.get, result.held))}
    return result.is_as_pinned and needed <= result.held.keys()


def _difference(result, points, own, dense):
    if not own.truth.keys() <= points.keys() <= dense.places.keys():
        return "its list of points"
    if result.degrees_of_freedom != dense.degrees_of_freedom:
        return "its degrees of freedom"
    axes = OWN_AXES[own.dimensions]
    coordinates = np.array([getattr(point, axis) for point in points.values() for axis in axes], dtype=float)
    if not np.allclose(coordinates, dense.coordinates(points), rtol=0, atol=EXACT):
        return "its coordinates"
    deviations = np.array([getattr(point, f"s{axis}") for point in points.values() for axis in axes], dtype=float)
    expected = np.sqrt(dense.covariance(points).diagonal() * dense.squares / dense.degrees_of_freedom)
    if not np.allclose(deviations, expected, rtol=DEVIATION_TOLERANCE, atol=ROUNDING):
        return "its deviations"
    return None


def _calm_analysis(path, kind, name, network):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("OSNOWA_BROKER_URL", raising=False)
        with osnowa.Project(f"sqlite:///{path}") as project:
            if kind == "misclosures":
                document = project.analyse_network(kind, network, name=name)
            else:
                document = project.analyse(kind, project.adjust(network, name=name).ref)
    path.unlink()
    return document


def are_alike(one, other):
    if isinstance(one, dict):
        return one.keys() == other.keys() and all(are_alike(one[key], other[key]) for key in one)
    if isinstance(one, list):
        return len(one) == len(other) and all(map(are_alike, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=0, abs_tol=ROUNDING)
    return one == other
