"""Work shared among processes, which Ctrl-C ends at once."""

from __future__ import annotations

import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from gaplan.clock import Clock
from gaplan.errors import InputError

T = TypeVar("T")


def resolve_jobs(jobs: int | None) -> int:
    """The number of cores to use. None means all of them, up to eight."""
    if jobs is None:
        from joblib import cpu_count

        return min(int(cpu_count()), 8)
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    return jobs


def as_finished(
    work: Callable[..., T], tasks: Sequence[tuple[Any, ...]], jobs: int, clock: Clock
) -> Iterator[T]:
    """``work(*task)`` for each task, in any order. After Ctrl-C the rest are dropped."""
    if jobs == 1 or len(tasks) < 2:
        for task in tasks:
            if clock.interrupted:
                return
            yield work(*task)
        return
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1, initializer=_ignore_ctrl_c):
        pool = Parallel(jobs, return_as="generator_unordered", batch_size=1)
        results = pool(delayed(work)(*task) for task in tasks)
    try:
        yield from clock.until_interrupted(results)
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # that results were left unused
            results.close()


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
