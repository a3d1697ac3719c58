from dataclasses import replace

import numpy as np
import pyproj
import pytest
from pytest import approx

from osnowa import InputError
from osnowa.geodesy.adjustment.prior import Block, Prior
from osnowa.geodesy.reference.sheet import Sheet

SOURCE = Sheet("ne", "EPSG:2178")
TARGET = Sheet("ws", "EPSG:2180")
LABELS = (("A", 0), ("B", 2), ("A", 1), ("B", 1), ("B", 0))
VALUES = np.array([5651511.0, 231.0, 7600394.0, 7603474.0, 5652017.0])
TO_TARGET = pyproj.Transformer.from_crs(SOURCE.crs, TARGET.crs)


def by_pyproj(values):
    """Each row keeps its compass direction, and so changes its axis and sign."""
    north, east = TO_TARGET.transform(values[[0, 4]], values[[2, 3]])
    return np.array([-north[0], values[1], -east[0], -east[1], -north[1]])


@pytest.fixture
def block():
    root = np.random.default_rng(0).normal(0, 0.003, (5, 5))
    return Block(LABELS, VALUES, root @ root.T, np.zeros(5, dtype=bool), np.zeros((5, 0)))


def test_a_block_goes_to_another_map_by_its_jacobian(block):
    jacobian = np.column_stack([(by_pyproj(VALUES + step) - by_pyproj(VALUES - step)) / 2 for step in np.eye(5)])
    converted = block.converted(SOURCE, TARGET)
    assert converted.labels == (("A", 1), ("B", 2), ("A", 0), ("B", 0), ("B", 1))
    assert converted.values == approx(by_pyproj(VALUES), abs=1e-7, rel=0)
    assert converted.covariance == approx(jacobian @ block.covariance @ jacobian.T, rel=1e-6)


def test_a_prior_is_converted_as_its_block_is(block):
    free = replace(block, motions=np.array([[1.0, 0, 0, 0, 1], [0, 0, 1, 1, 0]]).T)
    expected = Prior.of(free.converted(SOURCE, TARGET))
    converted = Prior.of(free).converted(SOURCE, TARGET)
    assert converted.weight == approx(expected.weight, rel=1e-6)
    assert converted.motions @ converted.motions.T == approx(expected.motions @ expected.motions.T, abs=1e-9)


def test_half_a_position_has_no_place_on_another_map(block):
    with pytest.raises(InputError, match="B is held on one axis"):
        block.select(list(LABELS[:4])).converted(SOURCE, TARGET)
