"""Running of independent tasks in series, on this machine's cores, or on a Dask cluster."""

import gc
import os
import pickle
import signal
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from ..errors import SzvdError
from ..messages import Message, Option, Progress
from ..threads import map_in_threads

Result = TypeVar("Result")

_CONNECT_SECONDS = 3
WITHOUT_WORKERS_SECONDS = 30  # long enough for a lost one to be started again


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

    from joblib import Parallel, delayed, wrap_non_picklable_objects

    # The task holds the data, so each worker reads it once rather than with every input.
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        path = os.path.join(folder, "task")
        with open(path, "wb") as file:
            # Wrapped, it may hold what a script or a notebook has defined.
            pickle.dump(wrap_non_picklable_objects(task, keep_wrapper=False), file)
        stack.enter_context(_quiet_when_stopped())
        with _held_back("SIGHUP"):
            parallel = stack.enter_context(Parallel(jobs, return_as="generator"))
        with _held_back("SIGHUP", "SIGINT"):
            results = parallel(delayed(_call_saved)(path, *pair) for pair in enumerate(inputs))
            stack.callback(_close_quietly, results)
        try:
            for i, _ in enumerate(results):
                with open(f"{path}.{i}", "rb") as saved:
                    result = pickle.load(saved)
                os.remove(saved.name)
                yield result
        except BrokenExecutor as error:
            raise SzvdError(
                "A worker process was killed, most likely for lack of memory. Try {fewer}.",
                fewer=Option("jobs", 1),
            ) from error


@contextmanager
def _quiet_when_stopped() -> Iterator[None]:
    """Hide the KeyError of joblib's thread, when it has killed its workers with tasks still due."""
    usual = threading.excepthook

    def report(failure: threading.ExceptHookArgs) -> None:
        is_joblibs = failure.thread and failure.thread.name == "ExecutorManagerThread"
        if not (is_joblibs and failure.exc_type is KeyError):
            usual(failure)

    threading.excepthook = report
    try:
        yield
    finally:
        threading.excepthook = usual


def _close_quietly(results: Generator[Any, None, None]) -> None:
    with warnings.catch_warnings(action="ignore"):  # about tasks that were cancelled
        results.close()


@lru_cache(maxsize=1)
def _saved_task(path: str) -> Callable[[Any], Any]:
    gc.set_threshold(100_000)  # as in the main process
    with open(path, "rb") as file:
        return pickle.load(file)


def _call_saved(path: str, i: int, item: Any) -> None:
    """Leave the result in a file. Killed halfway through a long message, a worker hangs joblib."""
    from joblib import wrap_non_picklable_objects

    result = _saved_task(path)(item)
    with open(f"{path}.{i}", "wb") as file:
        pickle.dump(wrap_non_picklable_objects(result, keep_wrapper=False), file)


@contextmanager
def _held_back(*signals: str) -> Iterator[None]:
    """Start processes deaf to some signals, which would make them die or print tracebacks.

    This process hears them, and stops the others.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.Signals[name] for name in signals})
    try:
        resource_tracker.ensure_running()  # starting it lifts a mask on SIGINT
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _call(task: Callable[[Any], Result], item: Any) -> Result:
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
            client.wait_for_workers(1, timeout=WITHOUT_WORKERS_SECONDS)
            # The task holds the data, so it travels once rather than with every input. As the
            # result of a task, unlike scattered data, it is made again if its worker is lost.
            with warnings.catch_warnings(action="ignore"):  # about its size
                shared = client.submit(pickle.loads, pickle.dumps(task), pure=False)
            for future in [client.submit(_call, shared, item, pure=False) for item in inputs]:
                yield _result_while_there_are_workers(client, future, address)
        except SzvdError:
            raise
        except Exception as error:  # lost workers, lost connections, szvd missing over there
            raise SzvdError(
                f"The Dask cluster at {address} did not finish the work ({error}). "
                "Check that it has workers, with this version of szvd installed."
            ) from error


def _result_while_there_are_workers(client: Any, future: Any, address: str) -> Any:
    """Wait for a result while the cluster has workers.

    Dask itself would wait for ever, even past a timeout.
    """
    from concurrent.futures import Future, wait

    outcome: Future[Any] = Future()

    def fetch() -> None:
        try:
            outcome.set_result(future.result())
        except BaseException as error:  # it is raised in the thread that waits
            outcome.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    last_seen = time.monotonic()
    while not wait([outcome], timeout=1).done:
        if client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > WITHOUT_WORKERS_SECONDS:
            raise SzvdError(
                "The Dask cluster at {address} has had no workers for {without_workers_seconds} "
                "seconds. Start some with `dask worker`, or use {--jobs} to work on this machine.",
                address=address,
                without_workers_seconds=WITHOUT_WORKERS_SECONDS,
            )
    return outcome.result()
