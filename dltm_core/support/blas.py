"""Keeps NumPy's linear algebra to one thread while the library runs threads of its own.

Our matrices are small, and BLAS's spare threads spin between them. With another fit on the same
cores that makes both several times slower, and `workers=1` would not mean one core.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context or a decorator. The caller's own limit is restored afterwards."""
    with threadpool_limits(1, user_api="blas"):
        yield
