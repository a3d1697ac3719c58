import numpy as np
import pytest
from pytest import approx

from osnowa import CC, GON, InputError, analyses
from tests.support.rosettes import observed_chain


def test_the_published_and_the_rigorous_deviations(cli):
    command = "analyse rosette-chain --base 1296 --angle-sigma-cc 200 --start-sigma 1 --rosettes 11 --tolerance 10"
    found = cli(*command.split(), "--json").json
    points = [point for point in found["points"] if point["number"] in (2, 4, 6, 10, 14, 20, 22)]
    for method, way, expected in (
        ("published", "along", [1.913, 2.826, 4.239, 9.373, 20.813, 69.031, 102.960]),
        ("rigorous", "along", [2.414, 4.141, 6.050, 10.324, 15.134, 23.240, 26.161]),
        ("rigorous", "across", [2.273, 3.719, 5.227, 8.374, 11.671, 16.877, 18.678]),
    ):
        assert [point[method][way] for point in points] == approx(expected, abs=5e-4)
    assert found["longest"]["rigorous"] == 4
    assert analyses.rosette_chain(720, 200 * CC, 1, 11)["points"][-1]["published"]["along"] == approx(91.40, abs=5e-3)
    assert analyses.photo_base(18_000, 0.18, 0.6) == approx(1296)


def test_simulated_chains_confirm_the_rigorous_deviations():
    rng, count = np.random.default_rng(0), 20_000

    def noisy(gon):
        return gon * GON + rng.normal(0, 200 * CC, count)

    def apex(start, end, at_start, at_end):
        """Where the two rays meet."""
        one, other = (end - start) * np.exp(1j * at_start), (start - end) * np.exp(-1j * at_end)
        return start + one * ((end - start) / other).imag / (one / other).imag

    previous, current = (x + rng.normal(size=count) + 1j * rng.normal(size=count) for x in (0, 1296))
    simulated = []
    for _ in range(11):
        wings, found = [apex(previous, current, noisy(50 * side), noisy(100 * side)) for side in (1, -1)], []
        for side, wing in zip((-1, 1), wings, strict=True):
            at_current = noisy(100 * side)
            found.append(apex(current, wing, at_current, side * np.pi - at_current - noisy(50 * side)))
        previous, current = current, np.mean(found, axis=0)
        simulated += [wings[0], current]
    for point, places in zip(analyses.rosette_chain(1296, 200 * CC, 1, 11)["points"], simulated, strict=True):
        assert point["rigorous"] == approx({"along": places.real.std(), "across": places.imag.std()}, rel=0.02)


def test_an_error_free_chain_is_computed_exactly():
    survey, principal = observed_chain(6)
    found = analyses.rosette_computation(survey.observe(noise=0).network(), principal)
    assert len(found["points"]) == 8 + 12
    for point, way in ((point, way) for point in found["points"] for way in ("computed", "spread", "adjusted")):
        assert (point[way]["x"], point[way]["y"]) == approx(survey.truth[point["id"]][:2], abs=1e-5)


def test_the_misclosure_is_spread_along_the_error_curve():
    survey, principal = observed_chain(8)
    found = analyses.rosette_computation(survey.observe().network(), principal)
    rows = [point for point in found["points"] if point["id"] in principal[1:]]
    shares = np.array([(row["computed"]["x"] - row["spread"]["x"]) / found["misclosure"]["x"] for row in rows])
    assert (shares[0], shares[-1]) == approx((0, 1))
    assert (np.diff(shares[1:], 2) > 0).all()
    assert found["sigma0_ratio"] == approx(1, abs=0.4)
    with pytest.raises(InputError, match="do not sight each other"):
        analyses.rosette_computation(survey.network(), principal[::2])


def test_a_chain_that_ends_short_of_its_ground_points_is_open():
    survey, principal = observed_chain(6)
    found = analyses.rosette_computation(survey.observe().network(), principal[:5])
    assert found["misclosure"] is None
    assert (found["findings"][0]["code"], found["findings"][0]["points"]) == ("open-chain", principal[3:5])
