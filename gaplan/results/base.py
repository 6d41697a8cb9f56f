"""What every result has."""

from __future__ import annotations

import json
import logging
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gaplan.inputs.scenario import Scenario
from gaplan.results import csv
from gaplan.results.fit import about_choice
from gaplan.results.folder import FORMAT, read_manifest, seal, write_files
from gaplan.results.region import Region
from gaplan.support.lazy import lazy
from gaplan.support.words import legible
from gaplan.version import __version__

_lent = lazy(__name__, {})  # the package lends it ``as_html``, from the report


@dataclass(frozen=True, eq=False)
class Result:
    """``summary`` is saved as JSON, and each of ``tables`` as the CSV file of its name."""

    summary: Mapping[str, Any] = field(repr=False)
    tables: Mapping[str, pd.DataFrame] = field(repr=False)
    region: Region = field(repr=False)

    kind: ClassVar[str]
    summary_file: ClassVar[str] = "summary.json"

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self.region.name!r}, with tables {', '.join(self.tables)}>"
        )

    def _repr_html_(self) -> str:
        """What was found and the main table, for a notebook."""
        return str(_lent("as_html")(self))

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the work short."""
        return self.summary.get("stopped") == "interrupted"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables and the summary. They replace any earlier result in the folder."""
        files = {f"{name}.csv": csv.to_csv(table) for name, table in self.tables.items()}
        text = json.dumps(plain(self.summary), indent=2, ensure_ascii=False, allow_nan=False)
        tables = {name: csv.kinds(table) for name, table in self.tables.items()}
        about = {"kind": self.kind, "name": self.region.name, "tables": tables}
        files[self.summary_file] = f"{legible(text)}\n".encode()
        files |= self.region.files(seal(about))
        old = (read_manifest(Path(folder)) or {}).get("result") or about
        write_files(Path(folder), files, about)
        if (old.get("kind"), old.get("name")) != (self.kind, self.region.name):
            logging.getLogger("gaplan").warning(
                f"{folder} held the {old.get('kind')} of '{old.get('name')}', which this replaced."
            )


def summarise(
    scenario: Scenario, details: Mapping[str, Any], warnings: list[str]
) -> dict[str, Any]:
    """A summary: the result's own keys, then what is needed to repeat it."""
    return dict(
        plain(
            {
                "format": FORMAT,
                "name": legible(scenario.name),
                "unit": scenario.unit,
                "population": scenario.problem.population,
                "weighted_by_need": "need" in scenario.contents.zones.frame,
                **details,
                **about_choice(scenario),
                "warnings": [legible(one) for one in (*scenario.warnings, *warnings)],
                "version": __version__,
                "inputs": scenario.contents.notes.hashes,
                "settings": scenario.settings.model_dump(),
            }
        )
    )


def plain(value: Any) -> Any:
    """As JSON has it: lists for tuples and arrays, and null for a number that is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
