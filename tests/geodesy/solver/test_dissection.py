"""A small network is one dense block, and so never reaches METIS or SciPy's graphs."""

from unittest import mock

import numpy as np
import pymetis

import osnowa
from benchmarks.networks import mesh, write_plane
from osnowa.geodesy.solver import dissection
from tests.support.dense import assert_covariance, coordinates_of


def test_a_dissected_network_equals_the_same_in_one_dense_block(tmp_path, monkeypatch):
    layout = mesh(400)
    write_plane(tmp_path / "mesh.gkf", layout)
    network = osnowa.read_network(tmp_path / "mesh.gkf")
    names = [name for name, fixed in zip(layout.names, layout.fixed, strict=True) if not fixed]

    with mock.patch.object(pymetis, "nested_dissection", wraps=pymetis.nested_dissection) as metis:
        dissected = osnowa.adjust(network)
        covariance = dissected.covariance(names[:20]).matrix
    assert metis.called

    monkeypatch.setattr(dissection, "SINGLE_BLOCK_UNKNOWNS", np.inf)
    whole = osnowa.adjust(network)
    np.testing.assert_allclose(coordinates_of(dissected, names), coordinates_of(whole, names), rtol=0, atol=1e-8)
    assert_covariance(covariance, whole.covariance(names[:20]).matrix, relative=1e-9)
