"""Use of several cores within one fit.

How BLAS rounds depends on how many threads it has. So it gets one, and the other cores take whole
tasks, whose results are the same to the last bit however many run at once.
"""

import functools
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

Result = TypeVar("Result")

_MOST_THREADS = 4
# With fewer values than this, tasks mostly wait for the interpreter's lock.
_WORTH_THREADS = 2**17
# Each task copies its values a few times, so beyond two tasks, no more than these are in work.
_MOST_VALUES_AT_ONCE = 2**25

_threads: ContextVar[int | None] = ContextVar("threads", default=None)  # None outside a fit


class cached_property(functools.cached_property[Result]):
    """The standard one, without the lock that all instances share in Python 3.11."""

    def __init__(self, func: Callable[[Any], Result]) -> None:
        super().__init__(func)
        self.lock = nullcontext()


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _threads_allowed() -> int:
    """Heed the CPU affinity, and whatever has limited BLAS already, as OMP_NUM_THREADS does."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    limits = [pool["num_threads"] for pool in _thread_pools().select(user_api="blas").info()]
    return int(min(_MOST_THREADS, cores, *limits))


def _limit_blas() -> Any:
    """Give BLAS one thread. Some builds hold this for the process, and others for each thread."""
    return _thread_pools().limit(limits=1, user_api="blas")


@contextmanager
def fitting_threads(most: int = _MOST_THREADS) -> Iterator[None]:
    """Hold BLAS to one thread, and let `map_in_threads` have up to `most`.

    They are never more than the user, the scheduler or an enclosing call allows.
    """
    enclosing = _threads.get()
    token = _threads.set(min(most, enclosing or _threads_allowed()))
    try:
        with nullcontext() if enclosing else _limit_blas():
            yield
    finally:
        _threads.reset(token)


def map_in_threads(
    task: Callable[[Any], Result], inputs: Sequence[Any], n_values: int
) -> Generator[Result, None, None]:
    """Yield the results in the order of the inputs. Each task works on about `n_values` values."""
    affordable = max(2, _MOST_VALUES_AT_ONCE // max(n_values, 1))
    threads = min(_threads.get() or 1, len(inputs), affordable)
    if threads < 2 or n_values < _WORTH_THREADS:
        yield from map(task, inputs)
        return
    from concurrent.futures import ThreadPoolExecutor

    # The context holds NumPy's error state too. Tasks start no threads of their own.
    context = copy_context()
    context.run(_threads.set, 1)
    with ThreadPoolExecutor(threads, initializer=_limit_blas) as pool:
        yield from pool.map(lambda item: context.copy().run(task, item), inputs)
