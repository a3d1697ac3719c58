"""Osnowa's benchmarks: `python -m benchmarks`."""
