"""Keeps NumPy's linear algebra to one thread while the library runs threads of its own.

Our matrices are small, and BLAS's spare threads spin between them. With another fit on the same
cores that makes both several times slower, and `workers=1` would not mean one core.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import ThreadpoolController, threadpool_limits

from dltm_core.support.machine import usable_cores


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context or a decorator. The caller's own limit is restored afterwards."""
    with threadpool_limits(1, user_api="blas"):
        yield


@contextmanager
def blas_on_usable_cores() -> Iterator[None]:
    """For large matrices. BLAS counts the host's cores, whatever a container's quota is."""
    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=min([usable_cores(), *(own["num_threads"] for own in blas.info())])):
        yield
