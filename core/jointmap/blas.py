"""Keeps numpy's linear algebra on one thread while a solver runs.

The OpenBLAS in numpy 1.26 spreads even a 4 x 4 solve over all cores. On a machine that has other work, the threads then
wait for each other, and a solve of microseconds takes milliseconds.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@cache
def _libraries() -> Any:
    try:
        from threadpoolctl import ThreadpoolController
    except ImportError:  # Only speed depends on it.
        return None
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """Also a decorator. The caller's setting is put back afterwards."""
    if _libraries() is None:
        yield
    else:
        with _libraries().limit(limits=1):
            yield
