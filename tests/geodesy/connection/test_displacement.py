import numpy as np
from pytest import approx
from scipy import stats

from osnowa.geodesy.connection.displacement import find_moved


def pairs(count):
    return list(np.arange(2 * count).reshape(count, 2))


def correlated_differences(count):
    rng = np.random.default_rng(1)
    mixing = rng.normal(size=(2 * count, 4 * count)) * 1e-3
    return mixing @ rng.normal(size=4 * count), mixing @ mixing.T


def squares_without(rows, differences, covariance):
    rest = np.delete(np.arange(len(differences)), rows)
    return differences[rest] @ np.linalg.solve(covariance[np.ix_(rest, rest)], differences[rest])


def test_a_statistic_is_what_the_squares_lose_with_the_point():
    differences, covariance = correlated_differences(5)
    weight = np.linalg.inv(covariance)
    tests, moved = find_moved(weight @ differences, weight, pairs(5), 0.95)
    assert moved == []
    for rows, test in zip(pairs(5), tests, strict=True):
        lost = differences @ weight @ differences - squares_without(rows, differences, covariance)
        assert test.statistic == approx(lost)
        assert stats.chi2.cdf(test.critical, 2) ** 5 == approx(0.95)


def test_moved_points_are_found_worst_first_and_do_not_condemn_the_rest():
    differences, covariance = correlated_differences(6)
    differences[2:4] += (0.05, 0.0)
    differences[8:10] += (-0.3, 0.4)
    weight = np.linalg.inv(covariance)
    tests, moved = find_moved(weight @ differences, weight, pairs(6), 0.95)
    assert moved == [4, 1]
    assert tests[1].displacement == approx([0.05, 0.0], abs=0.015)


def test_both_ends_of_a_single_difference_are_named():
    weight = np.array([[1.0, -1.0], [-1.0, 1.0]]) / 0.001**2
    found = find_moved(weight @ [0.0, 0.02], weight, [np.array([0]), np.array([1])], 0.95)
    assert found.moved == [0, 1]


def test_independent_points_that_moved_alike_are_each_found_once():
    weight = np.eye(3) / 0.001**2
    found = find_moved(weight @ [0.02, 0.0, 0.02], weight, list(np.arange(3)[:, None]), 0.95)
    assert found.moved == [0, 2]
