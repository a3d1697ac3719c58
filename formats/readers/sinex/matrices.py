"""The covariance of a file's parameters, from whichever form of matrix it holds."""

import numpy as np
from scipy import linalg, sparse

from osnowa.core.codes import Code
from osnowa.core.errors import InputError
from osnowa.formats.readers.messages import error_at
from osnowa.formats.readers.sinex.blocks import Block, Sinex
from osnowa.formats.readers.sinex.elements import Elements, read_elements
from osnowa.formats.readers.sinex.estimates import Estimates
from osnowa.formats.sinex_schema import ESTIMATES, MATRIX
from osnowa.geodesy.arrays import Sparse
from osnowa.geodesy.network.correlations import LARGEST_GROUP

_TRIANGLES = ("L", "U")
_FORMS = ("COVA", "CORR", "INFO")


def has_matrix(sinex: Sinex) -> bool:
    return bool(sinex.block(MATRIX).texts)


def covariance_of(sinex: Sinex, estimates: Estimates) -> Sparse:
    """By the estimates' rows. With no matrix, it has their variances alone. Raises InputError for a faulty matrix."""
    size = max(estimates.indices)
    if not has_matrix(sinex):
        variances = np.zeros(size)
        for station in estimates.stations:
            for estimate in (*station.position, *station.velocity):
                variances[estimate.row] = estimate.sigma * estimate.sigma
        return sparse.diags_array(variances, format="csr")

    block = sinex.block(MATRIX)
    form = _form_of(sinex, block)
    elements = read_elements(sinex.name, block)
    _require_estimated(sinex, elements, estimates)
    matrix = _mirrored(_lower_triangle(sinex, elements, size), size)
    if form == "CORR":
        return _of_correlations(matrix)
    if form == "INFO":
        return _inverse(sinex, block, matrix)
    return matrix


def _form_of(sinex: Sinex, block: Block) -> str:
    triangle, form, *_ = [*block.qualifiers, "", ""]
    if triangle not in _TRIANGLES or form not in _FORMS:
        raise _fault(sinex, block.line, f"the matrix's form is unknown; write L or U, and one of {', '.join(_FORMS)}")
    return form


def _require_estimated(sinex: Sinex, elements: Elements, estimates: Estimates) -> None:
    rows = np.array(list(estimates.indices)) - 1
    for ends in (elements.row, elements.column):
        for stray in np.flatnonzero(~np.isin(ends, rows)):
            text = f"the matrix has a parameter {ends[stray] + 1}, which {ESTIMATES} lacks; give the whole file"
            raise _fault(sinex, int(elements.line[stray]), text)


def _lower_triangle(sinex: Sinex, elements: Elements, size: int) -> Elements:
    """Each element once. Some writers fill a line beyond the diagonal, which must then agree with its mirror image."""
    row = np.maximum(elements.row, elements.column)
    column = np.minimum(elements.row, elements.column)
    _, first, same = np.unique(row.astype(np.int64) * size + column, return_index=True, return_inverse=True)
    for clash in np.flatnonzero(elements.value != elements.value[first][same]):
        earlier = elements.line[first[same[clash]]]
        text = f"the element {row[clash] + 1}, {column[clash] + 1} has another value on line {earlier}; keep one"
        raise _fault(sinex, int(elements.line[clash]), text)
    return Elements(row[first], column[first], elements.value[first], elements.line[first])


def _mirrored(elements: Elements, size: int) -> Sparse:
    lower = sparse.csr_array((elements.value, (elements.row, elements.column)), shape=(size, size))
    return sparse.csr_array(lower + sparse.tril(lower, -1).T)


def _of_correlations(matrix: Sparse) -> Sparse:
    """Its diagonal holds the deviations."""
    deviations = sparse.diags_array(matrix.diagonal())
    correlations = matrix - deviations + sparse.eye_array(matrix.shape[0])
    return sparse.csr_array(deviations @ correlations @ abs(deviations))  # a negative one stays so, to be refused


def _inverse(sinex: Sinex, block: Block, information: Sparse) -> Sparse:
    """Of all the parameters: to drop some first would take them as errorless."""
    stated = np.flatnonzero(np.diff(information.indptr))
    if len(stated) > LARGEST_GROUP:
        raise _fault(
            sinex, block.line, f"more than {LARGEST_GROUP} parameters cannot be inverted; give the matrix as COVA"
        )
    try:
        factor = linalg.cho_factor(information[stated][:, stated].toarray())
    except np.linalg.LinAlgError:
        text = "the information matrix has no inverse; give a solution that has a datum"
        raise _fault(sinex, block.line, text) from None
    inverse = sparse.coo_array(linalg.cho_solve(factor, np.eye(len(stated))))
    return sparse.csr_array((inverse.data, (stated[inverse.row], stated[inverse.col])), shape=information.shape)


def _fault(sinex: Sinex, line: int, text: str) -> InputError:
    return error_at(sinex.name, line, text, Code.BAD_COVARIANCE)
