"""Measuring in a fresh process, and printing Markdown tables."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.support.arrays import Floats

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def timed(work: Callable[..., Any], *arguments: Any, **named: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments, **named), time.perf_counter() - started


def isolated(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What ``work`` returns, and the peak memory of its process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    value, status = work(*arguments), Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would start from the parent's peak
        return value, int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows are printed as they come."""
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def against(front: Floats, exact: Floats) -> tuple[int, float]:
    """How many exact points a front has, and the most by which it misses one."""
    best = np.append(front[:, 1], np.inf)[
        np.searchsorted(front[:, 0], exact[:, 0] + 1e-9, "right") - 1
    ]
    excess = best / exact[:, 1] - 1
    return int((excess < 1e-8).sum()), max(0.0, float(excess.max()))
