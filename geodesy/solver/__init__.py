"""Sparse Cholesky factorisation and selected inversion by Helmert blocks. Knows nothing of surveying."""
