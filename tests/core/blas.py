"""How many threads NumPy's products of matrices may use."""

from contextlib import contextmanager

import pytest

from rerisk.core.threads import _numpys_libraries


def blas_threads():
    return max(
        (each["num_threads"] for each in _numpys_libraries().select(user_api="blas").info()), default=1
    )


@contextmanager
def two_blas_threads():
    with _numpys_libraries().limit(limits=2, user_api="blas"):
        if blas_threads() != 2:
            pytest.skip("this NumPy's threads cannot be set")
        yield
