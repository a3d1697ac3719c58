"""Keeping BLAS to one thread, and sharing out long array work."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

Outcome = TypeVar("Outcome")

THREADS = 2


@cache
def _controller() -> Any:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Most blocks are too small to share out, and NumPy's and SciPy's two thread pools spin against each other."""
    return _controller().limit(limits=1, user_api="blas")


def in_threads(work: Callable[[int], Outcome], parts: Sequence[int]) -> list[Outcome]:
    """For work in NumPy's and SciPy's sparse loops, which release the GIL."""
    if len(parts) < 2:
        return list(map(work, parts))
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, parts))
