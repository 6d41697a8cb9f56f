"""Sending a sweep's tasks to a Dask cluster."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from gaplan.errors import InputError
from gaplan.inputs.scenario import Contents
from gaplan.results.base import Result
from gaplan.study.sweep.task import Failure, Task, solve
from gaplan.support.clock import Clock
from gaplan.version import __version__

_CONNECT_S = 15


def on_cluster(
    address: str, tasks: Sequence[tuple[Task, Contents]], clock: Clock
) -> Iterator[tuple[int, Result | Failure]]:
    """Results as they finish. The scheduler gives a lost worker's tasks to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install gaplan with its extra: pip install '.[dask]'."
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler'."
        ) from None
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            client.wait_for_workers(1, timeout=4 * _CONNECT_S)
            versions = set(client.run(_version).values())
        except TimeoutError:
            raise InputError(
                f"The scheduler at {address} has no workers. Start some with 'dask worker "
                f"{address}'."
            ) from None
        except ImportError:
            versions = {"none"}
        if versions != {__version__}:
            raise InputError(
                f"The workers have gaplan {', '.join(sorted(versions))}. Install {__version__} on "
                "each."
            )
        # As a task, and not scattered, the data stays with the scheduler and outlives any worker.
        distinct = {id(contents): contents for _, contents in tasks}
        shared = {
            key: client.submit(_same, contents, pure=False) for key, contents in distinct.items()
        }
        futures = [
            client.submit(solve, task, shared[id(contents)], pure=False) for task, contents in tasks
        ]
        finished = dask.as_completed(futures, loop=client.loop)
        yield from clock.until_interrupted(future.result() for future in finished)


def _version() -> str:
    import gaplan.version

    return gaplan.version.__version__


def _same(contents: Contents) -> Contents:
    return contents
