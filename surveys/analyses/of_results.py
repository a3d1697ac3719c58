"""The analyses of stored results."""

from collections.abc import Mapping, Sequence

from osnowa.core.codes import Code
from osnowa.core.errors import InputError, name_some
from osnowa.core.findings import Finding, warned
from osnowa.core.progress import Progress
from osnowa.geodesy.adjustment.prior import Block, Label
from osnowa.geodesy.analysis import epochs, functions
from osnowa.geodesy.analysis.functions_on_earth import OnEarth
from osnowa.geodesy.analysis.influence import external_reliability
from osnowa.geodesy.analysis.sparse_epochs import SparseEpoch
from osnowa.geodesy.connection.ties import labels_of
from osnowa.geodesy.reference.charts import Chart
from osnowa.surveys.analyses.comparable import require_comparable
from osnowa.surveys.analyses.shared_surveys import SharedSurveys
from osnowa.surveys.analyses.subjects import StoredResult

# The covariance between epochs that share a parent is a dense matrix, and each of this order takes 288 MB.
MOST_CORRELATED_COORDINATES = 6000
# Up to so many, dense blocks are as quick as sparse equations, and they are stored for the next comparison.
MOST_DENSE_COORDINATES = 600


def check_function(result: StoredResult, function: str, points: Sequence[str]) -> None:
    functions.check_function(function, points)
    unknown = result.unknown_among(points)
    if unknown:
        text = f"{result.reference} has no point {name_some(unknown)}; correct the name"
        raise InputError(Finding(Code.BAD_INPUT, text, tuple(unknown)))


def function_of_points(
    result: StoredResult, progress: Progress, function: str, points: Sequence[str]
) -> Mapping[str, object]:
    block = result.block_of_points(points)
    earth = OnEarth(Chart(str(result.crs), result.frame.axes), result.geoid_heights) if result.is_on_ellipsoid else None
    value = functions.evaluate(function, points, block, result.summary, earth)
    return {"of": result.reference, **value, **warned(result.doubts_about(block))}


def reliability(result: StoredResult, progress: Progress) -> Mapping[str, object]:
    return {"of": result.reference, **external_reliability(result.computed_again(progress))}


def compare(first: StoredResult, second: StoredResult, progress: Progress) -> Mapping[str, object]:
    """On the first's map, in its axes, and at its confidence."""
    require_comparable(first, second)
    points = epochs.common_points(first.points(), first.sheet, second.points(), second.sheet)
    if not points.names:
        raise InputError(
            f"{first.reference} and {second.reference} have no coordinates in common; check the point names"
        )
    shared = SharedSurveys(first.stored, second.stored)
    testable = shared.are_accounted_for() and not epochs.repeat_observations(first.networks(), second.networks())
    labels = labels_of(points.known, points.names)
    free: epochs.FreeEpochs | None
    if testable and not shared.is_empty:
        _require_few_enough(labels)
        progress("covariances")
        blocks = _free_blocks(first, second, labels, progress)
        points, free = epochs.correlated(points, blocks, labels, shared.cross_covariance(labels, first.frame))
    elif len(labels) <= MOST_DENSE_COORDINATES:
        free = _free_blocks(first, second, labels, progress)
    else:
        free = _free_epochs(first, second, labels, points, progress)
    comparison = epochs.compare_epochs(
        points,
        free,
        scale=epochs.common_scale([first.summary, second.summary]),
        confidence=first.summary["confidence"],
        testable=testable,
    )
    return {"first": first.reference, "second": second.reference, "axes": first.frame.axes, **comparison}


def _require_few_enough(labels: list[Label]) -> None:
    if len(labels) > MOST_CORRELATED_COORDINATES:
        raise InputError(
            f"epochs that share a parent are compared on up to {MOST_CORRELATED_COORDINATES} coordinates, and these "
            f"have {len(labels)} in common; adjust both with '--method fixed', or as free networks"
        )


def _free_blocks(
    first: StoredResult, second: StoredResult, labels: list[Label], progress: Progress
) -> tuple[Block, Block] | None:
    """The full blocks of the common points, if either result's datum is free to move them."""
    if not (first.summary["defect"] or second.summary["defect"]):
        return None
    progress("covariances")
    blocks = (first.block(labels, first.sheet), second.block(labels, first.sheet))
    return blocks if any(block.motions.any() for block in blocks) else None


def _free_epochs(
    first: StoredResult, second: StoredResult, labels: list[Label], points: epochs.CommonPoints, progress: Progress
) -> tuple[SparseEpoch, SparseEpoch] | None:
    """Likewise, with normal equations in place of the full blocks."""
    if not (first.summary["defect"] or second.summary["defect"]):
        return None
    progress("covariances")
    before, after = (
        SparseEpoch.of(result.normal_equations(), result.sheet, labels, first.sheet, own_covariance)
        for result, own_covariance in zip((first, second), points.of_epochs, strict=True)
    )
    return (before, after) if before.motions.any() or after.motions.any() else None
