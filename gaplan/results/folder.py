"""Writing into a folder: all at once, and never over a file that gaplan did not write.

``manifest.json`` lists the files that gaplan wrote, with their hashes. A file that is not listed,
or that has been edited since, belongs to the user.
"""

from __future__ import annotations

import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from gaplan.errors import InputError
from gaplan.support import words

MANIFEST = "manifest.json"
FORMAT = 1


def read_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return None
    ours = isinstance(manifest, dict) and manifest.get("written_by") == "gaplan"
    return manifest if ours and isinstance(manifest.get("files"), dict) else None


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Raise unless these files could be written here. Nothing is changed."""
    manifest = read_manifest(folder)
    taken = [
        name
        for name in names
        if os.path.lexists(folder / name) and not _is_ours(folder, name, manifest)
    ]
    if manifest is None and os.path.lexists(folder / MANIFEST):
        taken.append(MANIFEST)
    if taken:
        raise InputError(
            f"{folder} already has {words.some(taken)}, which gaplan did not write or which has "
            "been edited since. Move it, or give another folder with --out."
        )
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(
            f"{nearest} is not a folder that can be written to. Give another with --out."
        )


def write_files(
    folder: Path,
    files: Mapping[str, bytes],
    result: Mapping[str, Any] | None = None,
    *,
    drawn: bool = False,
) -> None:
    """Files that come with a ``result``'s description replace the earlier result.

    Files that are ``drawn`` from a result go when it goes. Any others, such as exports, stay.
    """
    check_folder(folder, files)
    old = read_manifest(folder) or {"files": {}}
    listed = old["files"].keys() | old.get("replacing", {}).keys()
    ours = {name: _hash(folder / name) for name in listed if _is_ours(folder, name, old)}
    lasting = (ours.keys() & old.get("lasting", ())) - files.keys()
    stale = ours.keys() - lasting - files.keys() if result else set()
    hashes = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    manifest = {
        "format": FORMAT,
        "written_by": "gaplan",
        "result": result or old.get("result"),
        "files": {name: ours[name] for name in sorted(ours.keys() - stale)} | hashes,
        "lasting": sorted(lasting if result or drawn else lasting | files.keys()),
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".gaplan-", dir=folder) as name:
            scratch = Path(name)
            for file, data in files.items():
                (scratch / file).write_bytes(data)

            def publish(content: Mapping[str, Any]) -> None:
                (scratch / MANIFEST).write_text(json.dumps(content, indent=1), encoding="utf-8")
                (scratch / MANIFEST).replace(folder / MANIFEST)

            # If this is cut short, old and new files alike are still known as gaplan's.
            publish(
                {**manifest, "result": None if result else manifest["result"], "replacing": ours}
            )
            for file in files:
                (scratch / file).replace(folder / file)
            for file in stale:
                (folder / file).unlink()
            publish(manifest)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written: {error.strerror}. Close any program that has its files "
            "open, or give another folder with --out."
        ) from None


def _is_ours(folder: Path, name: str, manifest: Mapping[str, Any] | None) -> bool:
    path = folder / name
    if manifest is None or path.name != name or path.is_symlink() or not path.is_file():
        return False
    known = (manifest["files"].get(name), manifest.get("replacing", {}).get(name))
    return any(known) and _hash(path) in known


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
