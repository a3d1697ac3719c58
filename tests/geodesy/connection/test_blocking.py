from dataclasses import replace

import numpy as np
import pytest

from osnowa import AdjustmentError, InputError
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.adjustment.prior import Block
from osnowa.geodesy.adjustment.statistics import Fit
from osnowa.geodesy.connection.junction import Root
from osnowa.geodesy.connection.nodes import solve_top
from osnowa.geodesy.connection.reduced import Outline, ReducedSurvey, junction_labels, reduce_survey
from osnowa.geodesy.connection.tree import LARGEST_TOP, plan_tree
from osnowa.geodesy.connection.validity import still_holds
from osnowa.geodesy.reference.similarity import Similarity
from tests.support.blocking import finish, readjust
from tests.support.dense import Dense, assert_covariance
from tests.support.parameters import DenseWithParameters, Erring
from tests.support.simulation import OWN_AXES, Survey, random_survey, survey_of

CORNERS = {"P0-0", "P0-2", "P2-0"}


def tiles(dimensions, rows=2, columns=2):
    """Surveys of three by three points, which share their edges."""
    rng = np.random.default_rng(1)
    ground = {
        (row, column): np.array([row * 200, column * 200, 100]) + rng.uniform(-1, 1, 3) * (40, 40, 20)
        for row in range(2 * rows + 1)
        for column in range(2 * columns + 1)
    }
    return [
        survey_of({f"P{i}-{j}": ground[i, j] for i in range(r, r + 3) for j in range(c, c + 3)}, dimensions, rng)
        for r in range(0, 2 * rows, 2)
        for c in range(0, 2 * columns, 2)
    ]


def assert_as_one(readjusted, surveys, dense=None):
    dense = dense or Dense(*surveys)
    redundancy = (dense.residual_covariance @ dense.weight).diagonal()
    first = 0
    for survey, finished in zip(surveys, readjusted.finished, strict=True):
        adjustment = finished.adjustment
        names = list(survey.truth)
        axes = ["xyz".index(letter) for letter in OWN_AXES[survey.dimensions]]
        np.testing.assert_allclose(adjustment.coordinates[:, axes].ravel(), dense.coordinates(names), rtol=0, atol=1e-6)
        block = adjustment.normal_equations.block([(name, axis) for name in names for axis in axes])
        assert_covariance(block.covariance, dense.covariance(names), 1e-4)
        assert_covariance(adjustment.covariance[-1][np.ix_(axes, axes)], dense.covariance(names[-1:]), 1e-4)
        assert adjustment.degrees_of_freedom == dense.degrees_of_freedom
        assert adjustment.squares == pytest.approx(dense.squares, rel=1e-4)

        own = slice(first, first + len(survey.rows))
        first = own.stop
        squares = dense.residuals[own] @ dense.weight[own, own] @ dense.residuals[own]
        assert finished.own.squares == pytest.approx(squares, rel=1e-4)
        assert finished.own.redundancy == pytest.approx(redundancy[own].sum(), rel=1e-4)


def networks_of(surveys):
    return [survey.network() for survey in surveys]


@pytest.mark.parametrize(("dimensions", "limit"), [(1, 0), (2, 0), (2, LARGEST_TOP), (3, 0)])
def test_a_mark_that_any_survey_fixes_is_fixed_for_all(dimensions, limit):
    surveys = tiles(dimensions, columns=3 if dimensions == 1 else 2)
    surveys[0].fixed = {"P0-0"}
    surveys[3].fixed = {"P2-2"}
    readjusted = readjust(networks_of(surveys), limit=limit)
    assert bool(readjusted.tree.nodes) == (limit == 0)
    assert_as_one(readjusted, surveys)


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_free_register_keeps_the_datum_of_its_top_order(dimensions):
    surveys = tiles(dimensions)
    surveys[0].datum = CORNERS
    surveys[2].datum = set(surveys[2].truth)
    assert_as_one(readjust(networks_of(surveys), tied_axes={2: np.ones(3, dtype=bool)}), surveys)


@pytest.mark.parametrize("settled", ["turn", "shifts"])
def test_a_lower_survey_may_settle_some_motions_of_a_free_top_order(settled):
    surveys = tiles(2)
    surveys[0].datum = CORNERS
    if settled == "turn":
        surveys[3].add("azimuth", "P3-3", "P4-4")
        surveys[3].observe()
    else:
        surveys[3].fixed = {"P4-4"}
    assert_as_one(readjust(networks_of(surveys)), surveys)


@pytest.mark.parametrize("turn", [5e-5, 1e-3, 1.0])
def test_free_surveys_may_have_been_computed_in_other_bearings(turn):
    surveys = tiles(2)
    surveys[0].datum = CORNERS
    networks = networks_of(surveys)
    solutions = [
        Similarity(np.exp(1j * turn * (number % 2))).apply(np.array(list(survey.truth.values())) * [1, 1, np.nan])
        for number, survey in enumerate(surveys)
    ]
    assert_as_one(readjust(networks, solutions), surveys)


def test_heights_positions_and_a_survey_that_shares_nothing_keep_their_own_solutions():
    plane = tiles(2)
    plane[0].datum = CORNERS
    levelling = tiles(1)
    levelling[1].fixed = {"P1-3"}
    apart = random_survey(2, 2, fixed=set(), datum={"P0", "P1", "P2"})
    groups = [plane, levelling, [apart]]
    readjusted = readjust(networks_of([*plane, *levelling, apart]))

    denses = [Dense(*group) for group in groups]
    whole = sum((Fit(dense.squares, dense.degrees_of_freedom) for dense in denses), Fit())
    for group, dense, first in zip(groups, denses, (0, 4, 8), strict=True):
        dense.squares = whole.squares
        dense.degrees_of_freedom = whole.degrees_of_freedom
        assert_as_one(replace(readjusted, finished=readjusted.finished[first : first + len(group)]), group, dense)


def test_each_survey_keeps_its_own_extra_unknowns():
    surveys = [Erring.of(survey, **({"scale": 2e-5} if n in (1, 2) else {})) for n, survey in enumerate(tiles(2))]
    surveys[0].datum = CORNERS
    dense = DenseWithParameters(*surveys)
    readjusted = readjust(networks_of(surveys))
    assert_as_one(readjusted, surveys, dense)
    (scale,) = readjusted.finished[2].adjustment.reported_details["parameters"]
    dense.assert_parameters([scale], 2)


def test_the_first_survey_to_fix_a_mark_gives_its_value():
    surveys = tiles(1, columns=3)
    for survey in surveys[1:5:3]:
        survey.fixed = {"P2-3"}
    networks = networks_of(surveys)
    networks[4] = networks[4].with_points(coordinates=networks[4].points.coordinates + 0.002)
    assert_as_one(readjust(networks), surveys)


def test_stated_points_enter_at_the_top():
    surveys = tiles(2)
    stated = Survey({name: surveys[0].truth[name] for name in ("P0-0", "P1-2")}, 2, surveys[0].rng)
    for name in stated.truth:
        stated.add("x", name)
        stated.add("y", name)
    values = np.array([row.value for row in stated.observe().rows])
    block = Block.stated([(name, axis) for name in stated.truth for axis in (0, 1)], values, np.full(4, 0.003))
    readjusted = readjust(networks_of(surveys), roots=[Root(block, Fit())])
    assert_as_one(readjusted, surveys, Dense(*surveys, stated))


@pytest.mark.parametrize("limit", [0, LARGEST_TOP])
def test_shared_points_without_a_datum_are_refused(limit):
    plane = tiles(2)
    plane[0].fixed = CORNERS
    with pytest.raises(InputError, match="have no datum, such as P"):
        readjust(networks_of(plane + tiles(1)), limit=limit)


def reduced_alone(survey, names):
    network = survey.network()
    used = np.ones(len(network.observations), dtype=bool)
    solution = adjust(network).coordinates
    labels = junction_labels(network, used, solution, names)
    return network, used, solution, reduce_survey(network, used, solution, labels)


def test_a_free_register_is_refused_on_the_ellipsoid():
    *_, reduced = reduced_alone(random_survey(1, 2, fixed=set(), datum={"P0", "P1"}), {"P2"})
    with pytest.raises(InputError, match="hold or observe one station"):
        solve_top([reduced], on_ellipsoid=True)


def test_a_survey_does_not_finish_on_equations_that_no_longer_hold():
    network, used, solution, reduced = reduced_alone(random_survey(1, 2), {"P2", "P3"})
    far = Block.stated(reduced.labels, reduced.values + 0.5, np.full(4, 0.003))
    top = solve_top([reduced], [Root(far, Fit())])
    assert not still_holds(reduced, top.blocks[0].values)
    with pytest.raises(AdjustmentError, match="mm from the joint solution at point P"):
        finish(network, used, solution, reduced, top.blocks[0], top.fit)


def row_of_points(places, *, anchored=False):
    labels = tuple((f"P{number}", axis) for number in range(len(places)) for axis in (0, 1))
    values = np.column_stack([places, np.zeros(len(places))]).ravel()
    design = np.eye(len(labels)) if anchored else np.kron(np.diff(np.eye(len(places)), axis=0), np.eye(2))
    unset = np.full(len(labels), np.nan)
    return ReducedSurvey(labels, values, design, np.zeros(len(design)), Fit(), np.isfinite(unset), unset)


@pytest.mark.parametrize(
    ("places", "anchored", "sideways", "holds"),
    [
        ([0, 500], False, [0.05, 0.05], True),
        ([0, 500], True, [0.05, 0.05], False),
        ([0, 500], False, [0, 0.01], True),
        ([0, 500], False, [0, 0.02], False),
        ([0, 10, 5000], False, [0, 0.002, 0], False),
        ([0, 500], False, [0.2, 0.2], False),
    ],
)
def test_a_reduction_holds_until_it_is_strained(places, anchored, sideways, holds):
    reduced = row_of_points(places, anchored=anchored)
    shifts = np.column_stack([np.zeros(len(places)), sideways]).ravel()
    assert still_holds(reduced, reduced.values + shifts) == holds


def outline_of_labels(labels, target=np.nan):
    return Outline(
        tuple(labels), np.zeros(len(labels)), np.zeros(len(labels), dtype=bool), np.full(len(labels), target)
    )


def test_a_square_of_tiles_is_cut_along_straight_borders():
    def sides(row, column):
        return [f"-{row},{column}", f"-{row + 1},{column}", f"|{row},{column}", f"|{row},{column + 1}"]

    outlines = [outline_of_labels([(side, 2) for side in sides(*divmod(number, 10))]) for number in range(100)]
    tree = plan_tree(outlines, limit=15)
    assert [len(tree.nodes[child - 100].kept) for child in tree.top] == [10, 10]
    assert max(len(node.kept) for node in tree.nodes) <= 16


def test_too_many_datum_points_are_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"4,001 coordinates.*mark fewer datum points"):
        plan_tree([outline_of_labels([(f"P{number}", 2) for number in range(4001)], target=0)])
