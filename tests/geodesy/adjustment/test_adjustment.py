import weakref

import numpy as np
import pytest
from pytest import approx

import osnowa
from osnowa import CC, AdjustmentError, InputError, NetworkBuilder
from osnowa.geodesy.adjustment import system
from osnowa.geodesy.adjustment.least_squares import adjust
from tests.support.dense import Dense, assert_same
from tests.support.places import EXAMPLES
from tests.support.simulation import ALL_AXES, random_survey


@pytest.mark.parametrize("source", ["trilateration.gkf", "trilateration"])
def test_the_trilateration_exercise(source):
    result = osnowa.adjust(osnowa.read_network(EXAMPLES / source)).to_dict(residuals=True)
    (point,) = [point for point in result["points"] if point["id"] == "P"]
    rows = result["observations"]
    (xx, xy), (_, yy) = point["covariance"]
    assert (point["x"], point["y"]) == approx((1249.98107, 2410.01388), abs=5e-6)
    assert (result["sigma0_ratio"], result["degrees_of_freedom"]) == approx((1.03839, 2), abs=5e-6)
    assert (point["sx"], point["sy"]) == approx((7.473e-3, 9.441e-3), abs=5e-7)
    assert point["position_error"] == approx(12.04e-3, abs=5e-6)
    assert xy / np.sqrt(xx * yy) == approx(-0.040, abs=5e-4)
    assert [1e3 * row["residual"] for row in rows] == approx([-1.481, 15.219, -15.276, 2.830], abs=5e-4)
    assert [1e3 * row["adjusted_sigma"] for row in rows] == approx([7.563, 8.008, 8.986, 9.442], abs=5e-4)
    assert [row["redundancy"] for row in rows] == approx([0.1712, 0.7357, 0.6672, 0.4259], abs=5e-5)
    assert (point["ellipse"]["a"], point["ellipse"]["b"]) == approx((9.453e-3, 7.457e-3), abs=5e-7)
    assert point["ellipse"]["bearing_gon"] == approx(105.39, abs=5e-3)
    assert point["confidence_ellipse"]["a"] == approx(point["ellipse"]["a"] * np.sqrt(2 * 19.0))  # F(2, 2) at 95 %
    assert result["final_check"] < 1e-8


DATUMS = {
    "fixed": {},
    "free": {"fixed": set(), "datum": {f"P{n}" for n in range(12)}},
    "free on three points": {"fixed": set(), "datum": {"P2", "P5", "P7"}},
    "one fixed point": {"fixed": {"P0"}, "datum": {"P3", "P4"}},
    "free but oriented": {"fixed": set(), "datum": {"P2", "P5", "P7"}, "oriented": True},
}


@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("dimensions", [1, 2, 3])
@pytest.mark.parametrize("seed", range(2))
def test_everything_equals_a_dense_adjustment(seed, dimensions, datum):
    survey = random_survey(seed, dimensions, **DATUMS[datum])
    dense = Dense(survey)
    result = osnowa.adjust(survey.network())
    assert_same(result, dense, list(survey.truth), metres=1e-7, relative=1e-4)
    assert result.degrees_of_freedom == dense.degrees_of_freedom
    assert result.sigma0_ratio == approx(np.sqrt(dense.squares / dense.degrees_of_freedom))

    adjustment = adjust(survey.network())
    found = adjustment.residuals
    weight = dense.weight
    tested = np.sqrt((weight @ dense.residual_covariance @ weight).diagonal())
    assert found.residual == approx(dense.residuals, abs=1e-8)
    assert found.adjusted_sigma == approx(np.sqrt(dense.adjusted_covariance.diagonal()), rel=1e-4, abs=1e-9)
    assert found.redundancy == approx((dense.residual_covariance @ weight).diagonal(), abs=1e-4)
    assert found.standardised == approx(weight @ dense.residuals / tested, abs=1e-3)
    assert found.detectable == approx(4.1321 / tested, rel=1e-3)

    ids = adjustment.network.points.ids
    axes = np.isfinite(adjustment.coordinates[0])
    sides = adjustment.sides
    for first, second, block in zip(sides.first, sides.second, sides.covariance, strict=True):
        expected = dense.difference_covariance(ids[first], ids[second])
        assert block[np.ix_(axes, axes)] == approx(expected, abs=1e-4 * expected.max())


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_a_network_of_many_blocks_equals_a_dense_adjustment(dimensions):
    survey = random_survey(5, dimensions, 400 if dimensions == 1 else 90, fixed=set(), datum={"P1", "P8", "P30"})
    assert adjust(survey.network()).normal_equations.blocks.max() > 2
    assert_same(osnowa.adjust(survey.network()), Dense(survey), list(survey.truth)[::3], metres=1e-7, relative=1e-4)


@pytest.mark.parametrize("clockwise", [True, False])
@pytest.mark.parametrize("axes", ALL_AXES)
def test_all_sixteen_frames(axes, clockwise):
    survey = random_survey(3, 3, 6, axes=axes, clockwise=clockwise, oriented=True, approximate=False)
    assert_same(osnowa.adjust(survey.network()), Dense(survey), list(survey.truth), axes, metres=1e-7)


def test_observed_coordinates_with_a_full_covariance_give_the_datum():
    survey = random_survey(4, 3, fixed=set())
    survey.correlate([survey.add(axis, name, sigma=0.02) for name in ("P0", "P4", "P9") for axis in "xyz"])
    assert_same(osnowa.adjust(survey.observe().network()), Dense(survey), list(survey.truth), metres=1e-7)


def test_a_free_triangulation_has_a_defect_of_four():
    survey = random_survey(6, 2, fixed=set(), datum={"P0", "P1", "P2", "P3"})
    survey.rows = [row for row in survey.rows if row.kind != "distance"]
    survey.groups = []
    result = osnowa.adjust(survey.network())
    assert result.to_dict()["defect"] == 4
    assert_same(result, Dense(survey), list(survey.truth), metres=1e-7)


def test_zenith_angles_read_in_the_second_face_give_the_same_result():
    survey = random_survey(7, 3, 6)
    first_face = Dense(survey)
    for row in [row for row in survey.rows if row.kind == "zenith-angle"][::2]:
        row.value = 2 * np.pi - row.value
    assert_same(osnowa.adjust(survey.network()), first_face, list(survey.truth), metres=1e-7)


def test_each_factor_is_freed_before_the_next_is_made(monkeypatch):
    alive = weakref.WeakSet()
    alive_at_each_start = []

    class CountedFactor(system.Factor):
        def __init__(self, *arguments, **options):
            alive_at_each_start.append(len(alive))
            alive.add(self)
            super().__init__(*arguments, **options)

    monkeypatch.setattr(system, "Factor", CountedFactor)
    survey = random_survey(8, 2)
    survey.truth["loose"] = survey.rough["loose"] = np.array([900.0, 900, 0])
    survey.rows[survey.add("distance", "P3", "loose")].value = 250.0
    adjust(survey.network())
    assert len(alive_at_each_start) >= 3  # with the loose point, without it, and in the iteration
    assert not any(alive_at_each_start)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_rows_in_batches_give_the_same_bits(monkeypatch, dimensions):
    network = random_survey(8, dimensions).network()
    at_once = adjust(network)
    monkeypatch.setattr("osnowa.geodesy.adjustment.equations.ROWS_AT_ONCE", 3)
    monkeypatch.setattr("osnowa.geodesy.adjustment.iteration.ROWS_AT_ONCE", 3)
    in_batches = adjust(network)
    assert (in_batches.iterations, in_batches.check) == (at_once.iterations, at_once.check)
    np.testing.assert_array_equal(in_batches.coordinates, at_once.coordinates)
    np.testing.assert_array_equal(in_batches.covariance, at_once.covariance)


def test_orientations_turn_readings_into_bearings():
    survey = random_survey(7, 2).observe(noise=0)
    for entry in osnowa.adjust(survey.network()).to_dict(residuals=True)["orientations"]:
        row = next(row for row in survey.rows if row.kind == "direction" and row.ends[0] == entry["station"])
        zero = (survey.compute(row, survey.truth) - row.value) % (2 * np.pi)
        assert entry["orientation_gon"] * osnowa.GON == approx(zero, abs=0.01 * CC)


@pytest.mark.parametrize("approximate", [True, False])
def test_an_undetermined_point_is_left_out_with_a_warning(approximate):
    survey = random_survey(8, 2, approximate=approximate)
    whole = Dense(survey)
    survey.truth["loose"] = survey.rough["loose"] = np.array([900.0, 900, 0])
    survey.rows[survey.add("distance", "P3", "loose")].value = 250.0
    result = osnowa.adjust(survey.network())
    assert "loose" not in result.points
    assert "position of loose" in result.warnings[0] and "distance from P3 to loose" in result.warnings[0]
    assert_same(result, whole, list(whole.places))


def test_a_hinged_triangle_is_left_out():
    survey = random_survey(8, 2)
    for name, place in {"H1": (700.0, 800, 0), "H2": (800.0, 650, 0)}.items():
        survey.truth[name] = survey.rough[name] = np.array(place)
    for ends in (("P3", "H1"), ("P3", "H2"), ("H1", "H2")):
        survey.add("distance", *ends)
    result = osnowa.adjust(survey.observe().network())
    assert set(survey.truth) - set(result.points) == {"H1", "H2"}
    assert "H1, H2" in result.warnings[0]


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_no_datum_is_an_error(dimensions):
    with pytest.raises(InputError, match=r"no datum.*mark datum points"):
        osnowa.adjust(random_survey(9, dimensions, fixed=set()).network())


@pytest.mark.parametrize(("kind", "error"), [("distance", 10.0), ("direction", 0.1)])
def test_a_gross_misclosure_is_named_and_kept(kind, error):
    survey = random_survey(10, 2, 25)
    row = [row for row in survey.rows if row.kind == kind][17]
    row.value += error
    result = osnowa.adjust(survey.network()).to_dict()
    assert result["warnings"][0].startswith(f"Gross misclosure: {kind} from {row.ends[0]} to {row.ends[1]}")
    assert result["observation_count"] == len(survey.rows)
    assert not result["global_test"]["passed"]


def test_circles_that_do_not_meet_are_a_failure_that_names_them():
    builder = NetworkBuilder()
    builder.point("A", 0, 0, fixed="xy")
    builder.point("B", 0, 100, fixed="xy")
    builder.point("P", 30, 50, adjusted="xy")
    builder.distance("A", "P", 40, 0.003)
    builder.distance("B", "P", 40, 0.003)
    with pytest.raises(AdjustmentError, match=r"(?s)(diverges|oscillates|singular).*distance from [AB] to P"):
        osnowa.adjust(builder.build())


def test_no_redundancy_gives_no_ratio_and_a_priori_deviations():
    builder = NetworkBuilder()
    builder.point("A", z=10, fixed="z")
    builder.point("B", adjusted="z")
    builder.height_difference("A", "B", 1.5, 0.002)
    result = osnowa.adjust(builder.build())
    assert (result.sigma0_ratio, result.passed, result.degrees_of_freedom) == (None, None, 0)
    assert (result.points["B"].z, result.points["B"].sz) == approx((11.5, 0.002))
