"""Travel, people, money and sites as a report words them."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from gaplan.results.base import Result
from gaplan.support.words import count, legible, number, some


def travel(result: Result, value: float) -> str:
    """From today, plans differ by hundredths of a minute."""
    fine = result.region.unit != "min" or result.summary["settings"]["model"]["staffing"] == "today"
    return f"{value:,.{2 if fine else 1}f} {result.region.unit}"


def people(amount: float) -> str:
    return count(round(amount), "person", "people")


def one_line(text: str) -> str:
    """With spaces for control characters, which XML cannot hold."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", legible(text))


def percent(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def panel(value: float) -> str:
    return "no GP" if np.isinf(value) else f"{value:,.0f}"


def patients_unit(result: Result) -> str:
    """What a workload is counted in."""
    rows = result.tables["practices"]
    weighted = result.summary["weighted_by_need"] or not np.allclose(
        rows["workload"], rows["patients"], rtol=0, atol=0.5
    )
    return "weighted patients" if weighted else "patients"


def has_branches(result: Result) -> bool:
    register = result.region.register
    return register is not None and register.practices.has_branches


def clinics(result: Result, amount: float) -> str:
    """Where practices have branches, "clinics" could be read as either."""
    return count(amount, "site" if has_branches(result) else "clinic")


def patients_are_modelled(result: Result) -> bool:
    """Whether some clinic's patients today are the model's figure, and not its list."""
    region = result.region
    unlisted = np.isnan(region.by_site("list_size")[region.existing]).any()
    return region.register is None or has_branches(result) or bool(unlisted)


def currency(result: Result) -> str | None:
    name: str | None = result.summary["settings"]["model"].get("currency")
    return name


def cost_unit(result: Result) -> str:
    model = result.summary["settings"]["model"]
    in_gps = model["staffing"] != "none" and model["gp_weight"] == 1
    return currency(result) or ("GP equivalents" if in_gps else "the scenario's units")


def cost_label(result: Result) -> str:
    return f"Cost ({cost_unit(result)})"


def money(result: Result, value: float) -> str:
    """``$1,250``, ``NZD 1,250`` or ``218 GP equivalents``."""
    amount, name = number(round(value) if value >= 1000 else value), currency(result)
    if name:
        return f"{name}{' ' * name[-1].isalpha()}{amount}"
    plural = "s" * (amount != "1")
    return f"{amount} GP equivalent{plural}" if cost_unit(result) == "GP equivalents" else amount


def names(rows: pd.DataFrame) -> list[str]:
    """Each row's site by its name, or its id if it has none."""
    return [
        name or site
        for name, site in zip(rows.get("name", rows["site"]), rows["site"], strict=True)
    ]


def listing(items: Iterable[str], most: int = 6) -> str:
    """``A, B and C``."""
    *first, last = texts = list(items)
    if len(texts) > most:
        return some(texts, most)
    return f"{', '.join(first)} and {last}" if first else last


def counts(opened: int, closed: int) -> str:
    """``Open 1``, ``Move 2``, ``Move 1, close 2``."""
    moved = min(opened, closed)
    parts = {"move": moved, "open": opened - moved, "close": closed - moved}
    return ", ".join(f"{verb} {n}" for verb, n in parts.items() if n).capitalize() or "No change"
