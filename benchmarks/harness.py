"""Measuring in a fresh process, and printing Markdown tables."""

from __future__ import annotations

import io
import json
import multiprocessing
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gaplan.support.arrays import Floats

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("GAPLAN_DATA") or ROOT.parent / "shared" / "data").resolve()
RELEASE = "d2384b9"
LATEST_RELEASE = "a3999ca"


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


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """The files of another commit, in a folder that is removed afterwards."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as tree, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(tree, filter="data")
        yield Path(tree)


def printed_by(tree: Path, script: str, argument: Any) -> Any:
    """What a script prints, run on a tree's gaplan with an empty cache. Both ways it is JSON."""
    with tempfile.TemporaryDirectory() as cache:
        printed = subprocess.check_output(
            [sys.executable, "-c", script, json.dumps(argument)],
            cwd=tree,
            env=os.environ | {"PYTHONPATH": str(tree), "GAPLAN_CACHE": cache},
        )
    return json.loads(printed)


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
