"""Whole commands, with their figures and report, beside the latest release."""

from __future__ import annotations

import compileall
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pandas as pd
import psutil

from benchmarks.harness import DATA, LATEST_RELEASE, ROOT, checked_out, table


class Usage(NamedTuple):
    seconds: float
    peak_mb: float
    cpu_s: float


def command(tree: Path, *arguments: object) -> tuple[float, float]:
    """The seconds and peak MB of a whole command, on a tree's gaplan."""
    return _measured(tree, *arguments)[:2]


def _measured(tree: Path, *arguments: object) -> Usage:
    """What a command uses, with its workers."""
    compileall.compile_dir(tree / "gaplan", quiet=1)  # as pip does on installing
    line = [sys.executable, "-m", "gaplan", *map(str, arguments), "--quiet"]
    cpu_s: dict[int, float] = {}
    started, peak, ticks = time.perf_counter(), 0.0, itertools.count()
    process = subprocess.Popen(
        line, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, stderr=subprocess.DEVNULL
    )
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        if next(ticks) % 5 == 0:
            resident, used = _sample(process.pid)
            peak, cpu_s = max(peak, resident), cpu_s | used
        time.sleep(0.02)
    _, process.returncode, usage = ended
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, line)
    return Usage(
        time.perf_counter() - started,
        max(peak, usage.ru_maxrss / 1024),
        max(sum(cpu_s.values()), usage.ru_utime + usage.ru_stime),  # which omits orphaned workers
    )


def _sample(pid: int) -> tuple[float, dict[int, float]]:
    """The MB of a process and its children, with shared pages in each, and each one's CPU time."""
    with suppress(psutil.Error):
        family = [parent := psutil.Process(pid), *parent.children(recursive=True)]
        resident = sum(one.memory_info().rss for one in family) / 2**20
        return resident, {one.pid: sum(one.cpu_times()[:2]) for one in family}
    return 0, {}


def _beside_release(title: str, cases: Mapping[str, tuple[object, ...]], rounds: int) -> None:
    """The two versions take turns. Each pair of figures is the release's, then the current one."""

    def rows() -> Iterator[list[object]]:
        with checked_out(LATEST_RELEASE) as release:
            for name, arguments in cases.items():
                runs = []
                for tree in (release, ROOT) * rounds:
                    with tempfile.TemporaryDirectory() as out:
                        runs.append(_measured(tree, *arguments, "--out", out))
                both = runs[::2], runs[1::2]
                ratios = [new.seconds / old.seconds for old, new in zip(*both, strict=True)]
                yield [
                    name,
                    *(f"{median(run.seconds for run in some):.1f}" for some in both),
                    f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
                    *(f"{median(run.cpu_s for run in some):.1f}" for some in both),
                    *(f"{max(run.peak_mb for run in some):,.0f}" for some in both),
                ]

    seconds, cpu, memory = (
        [f"{LATEST_RELEASE} ({unit})", f"Current ({unit})"] for unit in ("s", "CPU s", "MB")
    )
    table(title, ["Region", *seconds, "Times as long", *cpu, *memory], rows())


def default_run() -> None:
    cases = {name: ("run", DATA / name) for name in ("northland", "hawkes_bay")}
    _beside_release("The whole default `run`", cases, 15)


def england() -> None:
    _beside_release("`assess` on England", {"england": ("assess", DATA / "england")}, 3)
    with tempfile.TemporaryDirectory() as out:
        added = ("--set", "sites.add_candidates=5000", "--out", out)
        seconds, memory = command(ROOT, "run", DATA / "england", "--from-today", *added)
        proven = pd.read_csv(Path(out, "options.csv"))["proven"]
    table(
        "`run --from-today` on England, with 5,000 added candidates",
        ["Seconds", "MB", "Options proven"],
        [[f"{seconds:.0f}", f"{memory:,.0f}", f"{proven.sum()} of {len(proven)}"]],
    )
