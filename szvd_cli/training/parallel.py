"""Running of independent tasks in series, on this machine's cores, or on a Dask cluster."""

import pickle
import warnings
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, NamedTuple, TypeVar

from ..errors import SzvdError
from ..messages import Message, Option, Progress
from ..threads import map_in_threads

Result = TypeVar("Result")

_CONNECT_SECONDS = 3
_SECONDS_FOR_A_WORKER = 30


class Runner(NamedTuple):
    """The place where tasks run, and the way that their progress is shown."""

    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def map(
        self, task: Callable[[Any], Result], inputs: Sequence[Any], what: str, n_values: int = 0
    ) -> list[Result]:
        """Return the results in the order of the inputs.

        Tasks are seeded, so where they run is no matter. Those that work on many values, by
        `n_values`, run in threads unless they have processes or a cluster.
        """
        results: Generator[Result, None, None]
        if self.scheduler:
            results = _on_cluster(task, inputs, self.scheduler)
        elif self.jobs != 1 and len(inputs) > 1:
            results = _in_processes(task, inputs, min(self.jobs, len(inputs)))
        else:
            results = map_in_threads(task, inputs, n_values)
        with closing(results):
            return list(self.progress(results, len(inputs), what) if self.progress else results)


def _in_processes(
    task: Callable[[Any], Result], inputs: Sequence[Any], jobs: int
) -> Generator[Result, None, None]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed

    try:
        yield from Parallel(jobs, return_as="generator")(map(delayed(task), inputs))
    except BrokenExecutor as error:
        raise SzvdError(
            "A worker process was killed, most likely for lack of memory. Try {fewer}.",
            fewer=Option("jobs", 1),
        ) from error


def _call(item: Any, task: Callable[[Any], Result]) -> Result:
    return task(item)


def _on_cluster(
    task: Callable[[Any], Result], inputs: Sequence[Any], address: str
) -> Generator[Result, None, None]:
    try:
        import distributed
    except ImportError as error:
        raise SzvdError(
            Message("{--scheduler} needs Dask. Install it with: pip install distributed")
        ) from error
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SzvdError(
            "No Dask scheduler answered at {address}. Check the address (tcp://HOST:PORT) and "
            "that `dask scheduler` is running, or use {--jobs} to work on this machine.",
            address=address,
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
            # The task holds the data, so it travels once rather than with every input. As the
            # result of a task, unlike scattered data, it is made again if its worker is lost.
            with warnings.catch_warnings(action="ignore"):  # about its size
                shared = client.submit(pickle.loads, pickle.dumps(task), pure=False)
            for future in client.map(_call, inputs, task=shared, pure=False):
                yield future.result()
        except SzvdError:
            raise
        except Exception as error:  # lost workers, lost connections, szvd missing over there
            raise SzvdError(
                f"The Dask cluster at {address} did not finish the work ({error}). "
                "Check that it has workers, with this version of szvd installed."
            ) from error
