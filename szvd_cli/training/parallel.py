"""Running independent tasks in series, on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, NamedTuple, TypeVar

from ..errors import SzvdError

Result = TypeVar("Result")
Progress = Callable[[Iterable[Any], int, str], Iterable[Any]]
_CONNECT_SECONDS = 3
# Below this many values, waking BLAS's threads costs more than they give.
_WORTH_THREADS = 4_000_000


class Runner(NamedTuple):
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def map(self, task: Callable[[Any], Result], inputs: Sequence[Any], what: str) -> list[Result]:
        """The results in the order of the inputs. Tasks are seeded, so the place is no matter."""
        results: Iterable[Result]
        if self.scheduler:
            results = _on_cluster(task, inputs, self.scheduler)
        elif self.jobs != 1 and len(inputs) > 1:
            from joblib import Parallel, delayed

            jobs = min(self.jobs, len(inputs))
            results = Parallel(jobs, return_as="generator")(map(delayed(task), inputs))
        else:
            results = map(task, inputs)
        return list(self.progress(results, len(inputs), what) if self.progress else results)


def _call(task: Callable[[Any], Result], item: Any) -> Result:
    return task(item)


def _on_cluster(
    task: Callable[[Any], Result], inputs: Sequence[Any], address: str
) -> Iterator[Result]:
    try:
        import distributed
    except ImportError as error:
        raise SzvdError(
            "--scheduler needs Dask. Install it with: pip install distributed"
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SzvdError(
            f"No Dask scheduler answered at {address}. Check the address (tcp://HOST:PORT) and "
            "that `dask scheduler` is running, or use --jobs to work on this machine."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=10 * _CONNECT_SECONDS)
            # The task holds the data, so it travels once rather than with every input.
            (shared,) = client.scatter([task], hash=False)
            for future in [client.submit(_call, shared, item, pure=False) for item in inputs]:
                yield future.result()
        except SzvdError:
            raise
        except Exception as error:  # lost workers, lost connections, szvd missing over there
            raise SzvdError(
                f"The Dask cluster at {address} did not finish the work ({error}). "
                "Check that it has workers, with this version of szvd installed."
            ) from error


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def blas_threads(size: int) -> AbstractContextManager[Any]:
    """Threads to suit a problem. They depend on its size alone, so --jobs changes no result."""
    threads = min(os.cpu_count() or 1, 4) if size > _WORTH_THREADS else 1
    return _thread_pools().limit(limits=threads, user_api="blas")
