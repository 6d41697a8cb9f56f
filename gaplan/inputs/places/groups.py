"""The groups of zones that equity is reported by."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.reader import Places
from gaplan.inputs.tables import numbers
from gaplan.inputs.tables.table import Table
from gaplan.support import words


def read_groups(zones: Places, groups: tuple[str, ...], notes: Notes) -> pd.DataFrame:
    """Each zone's label in each group. A measure with many values is cut into fifths."""
    labels = {}
    for group in groups:
        with notes.gathering():
            column = zones.table.named(group, "zones.groups")
            texts = zones.table.text(column)
            spelling = {text.casefold(): text for text, _ in Counter(texts).most_common()[::-1]}
            texts = [spelling[text.casefold()] for text in texts]
            unknown = [t.lower() in numbers.BLANKS - {"none"} or t.startswith("..") for t in texts]
            if len(set(texts)) > 12:
                texts = _fifths(zones.table, column) or texts
            labels[group] = [
                "unknown" if u or not t else t for t, u in zip(texts, unknown, strict=True)
            ]
    return pd.DataFrame(labels, index=zones.frame.index)


def _fifths(table: Table, column: int) -> list[str] | None:
    cells = np.array([text.removesuffix("%") for text in table.text(column)], dtype=object)
    try:
        values = replace(table, header=[table.header[column]], columns=[cells]).numbers([0])[0][0]
    except InputError:
        return None
    known = values[np.isfinite(values)]
    if (known == known.round()).all() and len(set(known)) <= 30:  # codes, not measures
        return None
    edges = np.unique(np.quantile(known, np.linspace(0, 1, 6)))
    marks = [words.number(edge) if abs(edge) >= 10 else f"{edge:.3g}" for edge in edges]
    band = np.searchsorted(edges[1:-1], values, "right")
    return [
        "" if np.isnan(value) else f"{at + 1}: {marks[at]} to {marks[min(at + 1, len(edges) - 1)]}"
        for value, at in zip(values, band, strict=True)
    ]
