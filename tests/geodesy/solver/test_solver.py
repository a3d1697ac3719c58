import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import Delaunay

from osnowa.geodesy.solver import dissection
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.lookup import LONG_ROW, Lookup
from osnowa.geodesy.solver.structure import Structure


def edges_of(shape, count, rng):
    planar = Delaunay(rng.random((count, 2))).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    chain = np.column_stack([np.arange(count - 1), np.arange(1, count)])
    return {
        "planar": planar,
        "chain": chain,
        "hubs": np.vstack([chain[::2], np.column_stack([rng.integers(3, size=count), np.arange(count)])]),
        "long sights": np.vstack([planar, rng.integers(count, size=(count // 5, 2))]),
        "separate parts": planar[planar[:, 0] % 4 == planar[:, 1] % 4],
        "no edges": chain[:0],
    }[shape]


def random_system(shape, seed, count=330):
    rng = np.random.default_rng(seed)
    one, other = edges_of(shape, count, rng).T
    graph = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(count, count))
    graph = (graph + graph.T + sparse.eye_array(count)).astype(bool).tocsr()
    node = rng.permutation(np.repeat(np.arange(count), rng.integers(1, 5, count)))
    matrix = np.triu(graph.toarray()[np.ix_(node, node)] * rng.normal(size=(len(node), len(node))))
    matrix += matrix.T
    matrix += np.eye(len(node)) * (0.1 - np.linalg.eigvalsh(matrix)[0])
    return node, graph, matrix, rng


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", ["planar", "chain", "hubs", "long sights", "separate parts", "no edges"])
def test_the_sparse_solver_equals_a_dense_one(shape, seed):
    node, graph, matrix, rng = random_system(shape, seed)
    structure = Structure(node, graph)
    inverse = np.linalg.inv(matrix)
    assert len(structure.blocks) > 4
    factor = Factor(structure, sparse.csr_array(matrix))
    right = rng.normal(size=(len(node), 3))
    np.testing.assert_allclose(factor.solve(right), inverse @ right, 0, 1e-10)
    np.testing.assert_allclose(factor.solve(right[:, 0]), inverse @ right[:, 0], 0, 1e-10)
    chosen = rng.choice(len(node), 15, replace=False)
    block = factor.inverse_block(sparse.csr_array(np.eye(len(node))[:, chosen]))
    np.testing.assert_allclose(block, inverse[np.ix_(chosen, chosen)], 0, 1e-10)
    selected = factor.into_selected_inverse().toarray()
    np.testing.assert_allclose(selected, inverse * graph.toarray()[np.ix_(node, node)], 0, 1e-10)


def test_small_leaves_make_a_smaller_factor_with_the_same_inverse(monkeypatch):
    node, graph, matrix, _ = random_system("planar", 4)
    usual = Structure(node, graph)
    monkeypatch.setattr(dissection, "MANY_UNKNOWNS", len(node))
    structure = Structure(node, graph)
    assert structure.entries < 0.8 * usual.entries
    selected = Factor(structure, sparse.csr_array(matrix)).into_selected_inverse().toarray()
    np.testing.assert_allclose(selected, np.linalg.inv(matrix) * graph.toarray()[np.ix_(node, node)], 0, 1e-10)


def test_an_update_may_be_handed_up_in_pieces(monkeypatch):
    monkeypatch.setattr("osnowa.geodesy.solver.factor.ROWS_HANDED_UP", 7)
    node, graph, matrix, rng = random_system("planar", 5)
    right = rng.normal(size=len(node))
    solved = Factor(Structure(node, graph), sparse.csr_array(matrix)).solve(right)
    np.testing.assert_allclose(solved, np.linalg.solve(matrix, right), 0, 1e-10)


def test_reducing_to_chosen_nodes_gives_the_schur_complement():
    node, graph, matrix, _ = random_system("planar", 3)
    structure = Structure(node, graph, last=np.arange(graph.shape[0]) < 7)
    kept = structure.order[-(node < 7).sum() :]
    expected = np.linalg.inv(np.linalg.inv(matrix)[np.ix_(kept, kept)])
    np.testing.assert_allclose(Factor(structure, sparse.csr_array(matrix), reduce=True).reduced, expected, 0, 1e-9)


def factor_of(rows):
    matrix = sparse.csr_array(np.array(rows, dtype=float))
    return Factor(Structure(np.arange(len(rows)), matrix.astype(bool)), matrix)


def test_only_a_singular_matrix_is_shifted():
    regular = factor_of([[4, 2], [2, 4]])
    assert not regular.shifted
    assert regular.weakest_pivot == pytest.approx(3 / 4)
    assert factor_of([[4, 2], [2, 1]]).shifted


def test_an_indefinite_matrix_is_refused():
    with pytest.raises(FloatingPointError):
        factor_of([[1, 5], [5, 1]])


def test_entries_are_read_alike_from_short_and_long_rows():
    rng = np.random.default_rng(0)
    densities = np.array([[0.01], [0.9], [0.0], [0.6]])
    matrix = rng.normal(size=(4, 3 * LONG_ROW)) * (rng.random((4, 3 * LONG_ROW)) < densities)
    matrix[:, -1] = 0  # a search for it runs past the last entry
    rows, columns = np.indices(matrix.shape).reshape(2, -1)
    np.testing.assert_array_equal(Lookup(sparse.csr_array(matrix))(rows, columns), matrix.ravel())
