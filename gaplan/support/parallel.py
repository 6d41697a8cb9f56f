"""Work shared among processes, which Ctrl-C ends at once."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from gaplan.errors import InputError, WorkerLostError
from gaplan.support.clock import Clock

T = TypeVar("T")
_BLAS_THREADS = "OPENBLAS_NUM_THREADS"
_WORTH_STARTING_S = 10
_GRACE_S = 0.3


def resolve_jobs(jobs: int | None) -> int:
    """The number of cores to use. None means all of them, up to eight."""
    if jobs is None:
        from joblib import cpu_count

        return min(int(cpu_count()), 8)
    if jobs < 1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    return jobs


def as_finished(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int, clock: Clock
) -> Iterator[T]:
    """``function(*task)`` for each task, in any order. After Ctrl-C the rest are dropped."""
    if jobs == 1 or (isinstance(tasks, Sized) and len(tasks) < 2):
        for task in tasks:
            if clock.interrupted:
                return
            yield function(*task)
        return
    from concurrent.futures import BrokenExecutor

    try:
        with _started(function, tasks, jobs) as results:
            yield from clock.until_interrupted(results)
    except BrokenExecutor:
        raise WorkerLostError(
            "A worker process ended before its work did. If memory ran out, lower --jobs."
        ) from None


def worth_processes(jobs: int, clock: Clock) -> int:
    """The jobs to use. Workers take seconds to start, and cannot be stopped meanwhile."""
    return jobs if clock.left > _WORTH_STARTING_S else 1


def within_time(clock: Clock, function: Callable[..., T], *arguments: Any) -> T | None:
    """``function(*arguments)``, in a process that is killed if it overruns the clock: then None.

    This is for a library that can go for long without looking at the time.
    """
    grace_s = _GRACE_S + clock.left / 20
    command = [sys.executable, "-P", "-c", f"import {__name__} as module; module._serve()"]
    with tempfile.TemporaryFile() as question, tempfile.TemporaryFile() as answer:
        pickle.dump((clock, function, arguments), question)
        question.seek(0)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), _BLAS_THREADS: "1"}
        process = subprocess.Popen(
            command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL, env=environment
        )
        try:
            while process.poll() is None and not clock.expired:
                time.sleep(0.02)
            process.wait(min(grace_s, 2) if clock.interrupted else grace_s)
        except subprocess.TimeoutExpired:
            return None
        finally:
            process.kill()
            process.wait()
        if process.returncode and not clock.expired:
            raise WorkerLostError(f"its process ended with code {process.returncode}")
        answer.seek(0)
        result = None if process.returncode else pickle.load(answer)
    if isinstance(result, Exception):
        raise result
    return cast("T | None", result)


def _serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that a library prints is taken for the answer
    clock, function, arguments = pickle.load(sys.stdin.buffer)
    with clock, answer:
        try:
            result = function(*arguments)
        except Exception as error:
            result = error
        pickle.dump(result, answer)


@contextmanager
def _started(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int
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
