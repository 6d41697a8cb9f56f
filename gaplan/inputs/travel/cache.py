"""Routed matrices kept on disk, under a hash of everything that went into them."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from gaplan.inputs.notes import Notes
from gaplan.support.arrays import Floats

_ROUTER = 1  # raise it whenever routing gives other times for the same inputs
_MOST_BYTES = 2 * 2**30


def folder() -> Path:
    return Path(os.environ.get("GAPLAN_CACHE") or user_cache_path("gaplan"))


def key_of(*parts: object) -> str:
    return hashlib.sha256(
        json.dumps([_ROUTER, *parts], sort_keys=True, default=str).encode()
    ).hexdigest()


def get(key: str) -> tuple[Floats, Notes] | None:
    """A damaged or missing entry is simply not there."""
    try:
        with (folder() / f"matrix-{key}.npz").open("rb") as file, np.load(file) as saved:
            notes = Notes(**json.loads(str(saved["notes"])))
            notes.facts.append("The road matrix came from the cache.")
            return saved["matrix"], notes
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        return None


def put(key: str, make: Callable[[Notes], Floats]) -> tuple[Floats, Notes]:
    """Make the matrix, and keep it if the disk allows. The oldest entries make room."""
    notes = Notes()
    matrix = make(notes)
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder()) as scratch:
            np.savez(Path(scratch, "new.npz"), matrix=matrix, notes=json.dumps(asdict(notes)))
            Path(scratch, "new.npz").replace(folder() / f"matrix-{key}.npz")
        held = 0
        for entry in sorted(folder().glob("matrix-*.npz"), key=lambda path: -path.stat().st_mtime):
            held += entry.stat().st_size
            if held > _MOST_BYTES:
                entry.unlink()
    return matrix, notes
