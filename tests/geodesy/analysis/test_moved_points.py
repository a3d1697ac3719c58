"""The search for moved points with a weight matrix that is never formed, against that with a dense one."""

from types import SimpleNamespace

import numpy as np
import pytest

from osnowa.geodesy.analysis.moved_points import find_moved_points
from osnowa.geodesy.analysis.stable_datum import Layout
from osnowa.geodesy.connection.displacement import find_moved


def search(differences, weight, layout):
    blocks = np.nan_to_num(layout.blocks_by_point(weight))
    return find_moved_points(differences, SimpleNamespace(own_blocks=blocks, times=weight.dot), layout, 0.95)


@pytest.mark.parametrize("seed", range(5))
def test_the_same_points_are_found_in_the_same_order(seed):
    rng = np.random.default_rng(seed)
    labels = [(str(point), axis) for point in range(30) for axis in ([2], [0, 1], [0, 1, 2])[point % 3]]
    layout = Layout.of([str(point) for point in range(30)], labels)
    design = rng.normal(0, 100, (len(labels) - 3, len(labels)))
    weight = design.T @ design
    differences = rng.normal(0, 0.02, len(labels)) * (layout.point < 10) + rng.normal(0, 5e-4, len(labels))
    expected = find_moved(weight @ differences, weight, layout.rows_of_points, 0.95).moved
    assert len(expected) > 5
    assert search(differences, weight, layout) == expected


def test_two_points_that_cannot_be_told_apart_are_both_named():
    layout = Layout.of(["A", "B"], [("A", 2), ("B", 2)])
    assert search(np.array([0.0, 0.02]), 1e6 * np.array([[1.0, -1], [-1, 1]]), layout) == [0, 1]
