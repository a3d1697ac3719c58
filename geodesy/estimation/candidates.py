"""Which hypotheses are worth testing. Their covariance is dense, so only the most suspicious of each kind take part."""

import numpy as np

from osnowa.geodesy import observations as types
from osnowa.geodesy.adjustment.result import Adjustment
from osnowa.geodesy.adjustment.statistics import chi_square_limit, level_for_each
from osnowa.geodesy.arrays import Flags, Floats, Ints
from osnowa.geodesy.estimation.control import largest_at_points
from osnowa.geodesy.estimation.figure import Figure
from osnowa.geodesy.estimation.hypotheses import (
    Constant,
    Curvature,
    Hypothesis,
    IndexFault,
    InstrumentHeight,
    MovedPoint,
    PoleHeight,
    Refraction,
    Scale,
    Systematic,
    TargetHeight,
    has_heights,
)
from osnowa.geodesy.estimation.setups import numbered, setup_of
from osnowa.geodesy.network.joined import sections_of

# The test costs one more factorisation. Up to so many unknowns that is nothing. A larger network is tested only if
# some hypothesis is suspicious at the level SCREENING, for all of its kind together.
SMALL = 1000
SCREENING = 0.99

MOST_POINTS = 100
MOST_HEIGHTS = 20  # for each way of grouping the sights

HEIGHT = 2  # the axis


def worth_testing(adjustment: Adjustment, figure: Figure, control: Flags) -> list[Hypothesis]:
    """Of hypotheses that the data cannot tell apart, the first is named. So the order is that of their likelihood."""
    is_small = len(adjustment.normal_equations.unknowns) <= SMALL
    sizes = np.nan_to_num(np.abs(adjustment.residuals.standardised))
    at_control = sizes * (figure.sights & adjustment.network.touching(control))
    systematic = _systematic(adjustment, figure) if misfits(adjustment) else {}
    is_suspicious = _is_suspicious(at_control[at_control > 0] ** 2) or _is_suspicious(np.array([*systematic.values()]))
    if not is_small and not is_suspicious:
        return []
    return [*_points(adjustment, control, at_control), *systematic]


def misfits(adjustment: Adjustment) -> bool:
    """Whether there is anything for a cause to explain."""
    test = adjustment.test
    return bool(test and test.ratio > test.upper) or bool(adjustment.suspects.any())


def _is_suspicious(statistics: Floats) -> bool:
    return bool(statistics.max(initial=0) > chi_square_limit(1, level_for_each(SCREENING, len(statistics))))


def _points(adjustment: Adjustment, control: Flags, sizes: Floats) -> list[Hypothesis]:
    """The control points with the largest standardised residuals among their sights."""
    largest = largest_at_points(adjustment.network, sizes)
    points = np.flatnonzero(control.any(axis=1))
    hypotheses: list[Hypothesis] = []
    for point in np.sort(points[np.argsort(-largest[points], kind="stable")[:MOST_POINTS]]).tolist():
        axes = tuple(np.flatnonzero(control[point]).tolist())
        hypotheses.append(MovedPoint(point, axes))
        if HEIGHT in axes and len(axes) > 1:
            # A wrong height alone must meet a wrong target height on equal terms, with one degree of freedom.
            hypotheses.append(MovedPoint(point, (HEIGHT,), is_whole=False))
    return hypotheses


def _systematic(adjustment: Adjustment, figure: Figure) -> dict[Systematic, float]:
    """Each with a lower bound of its statistic."""
    network = figure.network
    observations = network.observations
    distances = figure.sights & types.IS_LENGTH[observations.kind] & ~types.ELLIPSOID_ONLY[observations.kind]
    zeniths = figure.sights & np.isin(observations.kind, (types.ZENITH_ANGLE, types.ELEVATION))
    raised = figure.sights & has_heights(network)

    def strongest(kind: type[Systematic], chosen: Flags, *alike: np.ndarray) -> dict[Systematic, float]:
        return _strongest(adjustment, figure, kind, np.flatnonzero(chosen), alike)

    # What is estimated has been taken out already.
    found = strongest(Scale, distances & ~adjustment.estimated_for("scale"))
    found |= strongest(Constant, distances & ~adjustment.estimated_for("constant"))
    bent = zeniths & ~adjustment.estimated_for("refraction")
    in_plane = bent.copy()
    for section in sections_of(network):
        if section.earth is not None:
            in_plane &= ~section.rows
            for hypothesis, bound in strongest(Refraction, bent & section.rows).items():
                found[Refraction(hypothesis.rows, assumed=section.earth.refraction)] = bound
    if network.reading.refraction is None:
        found |= strongest(Curvature, in_plane)
    found |= strongest(IndexFault, zeniths)
    if raised.any():
        station = observations.station
        target = observations.target
        setup = setup_of(observations)
        # A set-up with several direction sets is known by its height, and two of one height by their sets.
        found |= strongest(InstrumentHeight, raised, station, observations.station_height)
        found |= strongest(InstrumentHeight, raised, station, observations.station_height, setup)
        found |= strongest(TargetHeight, raised, target, observations.target_height, station)
        found |= strongest(TargetHeight, raised, target, observations.target_height)
        found |= strongest(TargetHeight, raised, target)
        found |= strongest(PoleHeight, raised, observations.target_height)
    return found


def _strongest(
    adjustment: Adjustment, figure: Figure, kind: type[Systematic], rows: Ints, alike: tuple[np.ndarray, ...]
) -> dict[Systematic, float]:
    """A hypothesis for each group of the rows that agree in the columns `alike`, as far as it is among the strongest.

    The measure is (cᵀP·v)² / cᵀP·c without correlations: the statistic, if the unknowns could absorb nothing.
    """
    if len(rows) < 2:
        return {}
    sigma = figure.network.observations.sigma[rows]
    rates = np.nan_to_num(kind.rates(figure)[rows]) / sigma
    group = numbered(np.zeros(len(rows)), *(column[rows] for column in alike))
    scores = np.bincount(group, rates * adjustment.residuals.residual[rows] / sigma)
    weights = np.bincount(group, rates**2)
    # The cause of one observation's error cannot be told from the error.
    testable = np.flatnonzero((np.bincount(group) > 1) & (weights > 0))
    bounds = scores[testable] ** 2 / weights[testable]
    best = np.argsort(-bounds, kind="stable")[:MOST_HEIGHTS]
    return {kind(tuple(rows[group == testable[each]].tolist())): float(bounds[each]) for each in best}
