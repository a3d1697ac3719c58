"""The solver against CHOLMOD, on the same normal matrix."""

from pathlib import Path

from scipy import sparse

import osnowa
from benchmarks.adjusting import NATIONAL, mesh_file
from benchmarks.measuring import judge, median_time
from osnowa.geodesy.adjustment.least_squares import adjust
from osnowa.geodesy.solver.factor import Factor
from osnowa.geodesy.solver.structure import Structure
from osnowa.geodesy.solver.threads import one_blas_thread


def solver(folder: Path) -> None:
    from cvxopt import cholmod, spmatrix  # noqa: PLC0415 (an optional dependency)

    stored = adjust(osnowa.read_network(mesh_file(folder, NATIONAL))).normal_equations
    structure, lower = stored.system().factor.structure, stored.upper.T.tocoo()
    normal = (stored.upper + sparse.triu(stored.upper, 1).T).tocsr()
    theirs = spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int))
    with one_blas_thread():
        ordering = median_time(3, lambda: Structure(structure.node, structure.graph))
        ours = median_time(3, lambda: Factor(structure, normal).into_selected_inverse())
    reference = median_time(3, lambda: cholmod.numeric(theirs, cholmod.symbolic(theirs)))
    print(f"ordering {ordering:.2f} s, factor and selected inverse {ours:.2f} s; CHOLMOD {reference:.2f} s")
    judge("all three, in CHOLMOD's analyse and factor", (ordering + ours) / reference, 2)
