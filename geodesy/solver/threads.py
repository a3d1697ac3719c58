"""Which work gets more than one core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import TypeVar

import scipy.linalg  # noqa: F401 (its BLAS must be loaded before the controller looks for it)
from threadpoolctl import ThreadpoolController

from osnowa.core.cores import usable_threads

Outcome = TypeVar("Outcome")
Part = TypeVar("Part")

# Multiplications. So many take a core milliseconds, which repays waking more threads.
LARGE_BLOCK = 5 * 10**7


def one_blas_thread() -> AbstractContextManager[object]:
    """Most blocks are too small to share out, and NumPy's and SciPy's two thread pools spin against each other."""
    return _controller().limit(limits=1, user_api="blas")


def blas_threads_for(multiplications: int) -> AbstractContextManager[object]:
    """More threads, if a block is large enough to gain by them."""
    if multiplications <= LARGE_BLOCK:
        return nullcontext()
    return _controller().limit(limits=usable_threads(), user_api="blas")


def in_threads(work: Callable[[Part], Outcome], parts: Sequence[Part]) -> list[Outcome]:
    """The outcome of `work` for each part. For NumPy's and SciPy's sparse loops, which release the GIL."""
    if len(parts) < 2 or usable_threads() < 2:
        return [work(part) for part in parts]
    with ThreadPoolExecutor(usable_threads()) as pool:
        return list(pool.map(work, parts))


@cache
def _controller() -> ThreadpoolController:
    """Made once, as it searches all loaded libraries."""
    return ThreadpoolController()
