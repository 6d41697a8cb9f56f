"""Work shared among processes, which Ctrl-C ends at once."""

from __future__ import annotations

import gc
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any, TypeVar

from gaplan.errors import InputError
from gaplan.support.clock import Clock

T = TypeVar("T")
_BLAS_THREADS = "OPENBLAS_NUM_THREADS"


def resolve_jobs(jobs: int | None) -> int:
    """The number of cores to use. None means all of them, up to eight."""
    if jobs is None:
        from joblib import cpu_count

        return min(int(cpu_count()), 8)
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    return jobs


def as_finished(
    function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int, clock: Clock
) -> Iterator[T]:
    """``function(*task)`` for each task, in any order. After Ctrl-C the rest are dropped."""
    if jobs == 1 or len(tasks) < 2:
        for task in tasks:
            if clock.interrupted:
                return
            yield function(*task)
        return
    with _started(function, tasks, jobs) as results:
        yield from clock.until_interrupted(results)


@contextmanager
def head_start(module: str, jobs: int | None) -> Iterator[None]:
    """Have the workers start and import ``module`` while this process does, and reads its files.

    This tunes the whole process, so it is for a command and not for a caller's program.
    """
    with ExitStack() as stack:
        if jobs != 1 and _BLAS_THREADS not in os.environ:  # they spin as NumPy loads, on busy cores
            os.environ[_BLAS_THREADS] = "1"
            stack.callback(os.environ.pop, _BLAS_THREADS)
        if (workers := resolve_jobs(jobs)) > 1:
            stack.enter_context(_started(_load, [(module,)] * workers, workers))
        _load(module)
        yield


@contextmanager
def _started(
    function: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int
) -> Iterator[Iterator[T]]:
    """Leaving before the tasks are done stops the workers. Otherwise they stay for the next."""
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, initializer=_ignore_ctrl_c):
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        with _deaf():
            results = pool(delayed(function)(*task) for task in tasks)
    try:
        yield results
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that results were left unused
            results.close()


def _load(module: str) -> None:
    gc.disable()  # what imports make is there for good, so collecting it only takes time
    try:
        import_module(module)
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _deaf() -> Iterator[None]:
    """Workers started in here ignore Ctrl-C from birth, and so print no traceback as they load."""
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    _ignore_ctrl_c()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
