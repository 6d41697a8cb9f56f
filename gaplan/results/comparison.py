"""A plan beside today's network, as in Table 2 of Lopane et al. (2023)."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from gaplan.errors import InputError
from gaplan.model import measures
from gaplan.model.problem import Problem
from gaplan.model.travel import Nearest
from gaplan.results.panels import Panels
from gaplan.results.region import Region
from gaplan.results.tables import band_columns, each_group, site_columns
from gaplan.results.transfers import new_clinics_table, transfers_table
from gaplan.support.arrays import EPSILON, Bools, Floats, Ints

_WORST = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """``totals`` has travel, bands, clinics opened and closed, and people better and worse off."""

    totals: dict[str, float]
    changes: pd.DataFrame
    """The clinics that open or close."""
    groups: pd.DataFrame
    worst_hit: pd.DataFrame
    clinics: pd.DataFrame
    """The GPs and patients of each of today's clinics and the plan's, before and after."""
    displaced: float
    """The people whose clinic closes."""
    transfers: pd.DataFrame
    """Where those who leave a closed clinic go, and whom a new one draws."""
    new_clinics: pd.DataFrame
    practices: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each practice's list, GPs and panel before and after, where a shortage is measured."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """By the names of their files."""
        tables = {
            "changes": self.changes,
            "comparison_groups": self.groups,
            "worst_hit": self.worst_hit,
            "comparison_clinics": self.clinics,
            "transfers": self.transfers,
            "new_clinics": self.new_clinics,
            "comparison_practices": self.practices,
        }
        return {name: table for name, table in tables.items() if len(table.columns)}


def extra_travel(region: Region, went: Nearest) -> Floats:
    """How much further each zone travels than today; 0 for an empty zone."""
    if region.today is None:
        raise InputError("There is no network to compare with. Mark today's clinics as existing.")
    lived_in = region.people > 0
    extra = np.where(lived_in, went.travel, 0) - np.where(lived_in, region.today.travel, 0)
    return np.where(np.abs(extra) > EPSILON, extra, 0.0)


def totals_of(region: Region, sites: Ints, went: Nearest) -> dict[str, float]:
    people, extra = region.people, extra_travel(region, went)
    opened, closed = np.setdiff1d(sites, region.existing), np.setdiff1d(region.existing, sites)
    totals = {
        **measures.describe(went.travel, people),
        "clinics": len(sites),
        "opened": len(opened),
        "closed": len(closed),
        "better_off": float(people[extra < 0].sum()),
        "worse_off": float(people[extra > 0].sum()),
        **band_columns(region, went.travel),
    }
    if not region.model.by_nearest:
        totals["travel_made"] = region.attend(np.sort(sites), went).travel_made
    return totals


def compare_travel(region: Region, clinics: pd.DataFrame, went: Nearest) -> Comparison:
    """Without the shortage. ``clinics`` has the plan's ``site``, ``gps`` and ``patients``."""
    sites, extra = region.site_places(clinics["site"]), extra_travel(region, went)
    opened, closed = np.setdiff1d(sites, region.existing), np.setdiff1d(region.existing, sites)
    changes = pd.DataFrame(site_columns(region, np.concatenate([opened, closed])))
    changes["change"] = ["opened"] * len(opened) + ["closed"] * len(closed)
    changed = before_and_after(region, clinics)
    return Comparison(
        totals_of(region, sites, went),
        changes,
        _groups(region, went, extra),
        _worst_hit(region, went, extra),
        changed,
        displaced(region, sites),
        transfers_table(region, changed, went),
        new_clinics_table(region, changed),
    )


def compare(region: Region, clinics: pd.DataFrame, went: Nearest) -> Comparison:
    """With the shortage too, where the region measures it."""
    compared, sites = compare_travel(region, clinics, went), region.site_places(clinics["site"])
    if not (region.measures_shortage and clinics["gps"].ne(0).any()):
        return compared
    panels = Panels(region, region.model, sites, clinics["gps"].to_numpy(dtype=float), went)
    return with_panels(compared, region, panels, Panels.of_today(region, region.model))


def with_panels(compared: Comparison, region: Region, plan: Panels, today: Panels) -> Comparison:
    """The comparison with the measures of shortage, and who gets a larger or a smaller panel."""
    if not (plan.known.any() and today.known.any()):
        return compared
    larger, smaller = plan.against(today)

    def changed(zones: Bools | slice) -> dict[str, float]:
        return {
            "larger_panel": float(larger[zones].sum()),
            "smaller_panel": float(smaller[zones].sum()),
        }

    groups = pd.DataFrame(
        {"panel_today": today.of_zones(zones)["panel"], "panel": plan.of_zones(zones)["panel"]}
        | changed(zones)
        for _, zones in each_group(region)
    )
    return replace(
        compared,
        totals=compared.totals | plan.measures() | changed(slice(None)),
        groups=compared.groups.join(groups),
        practices=plan.beside(today),
    )


def displaced(region: Region, sites: Ints) -> float:
    lists, closed = region.by_site("list_size"), np.setdiff1d(region.existing, sites)
    lists = region.by_site("patients_today") if region.register else lists  # each site's share
    return float(np.where(np.isnan(lists), region.by_site("patients_today"), lists)[closed].sum())


def before_and_after(region: Region, clinics: pd.DataFrame) -> pd.DataFrame:
    """The clinics that open or close, and then the others. GPs that are not known are blank."""
    planned = region.site_places(clinics["site"])
    opened, closed = np.setdiff1d(planned, region.existing), np.setdiff1d(region.existing, planned)
    groups = {"opened": opened, "closed": closed, "kept": np.intersect1d(planned, region.existing)}
    sites, after = np.concatenate(list(groups.values())), np.zeros((2, len(region.sites)))
    after[:, planned] = clinics[["gps", "patients"]].to_numpy(dtype=float).T
    staffed = clinics["gps"].ne(0).any()
    return pd.DataFrame(
        {
            **site_columns(region, sites),
            "change": [change for change, some in groups.items() for _ in some],
            "gps_today": region.by_site("gps_today")[sites],
            "gps": after[0, sites] if staffed else np.nan,
            "patients_today": region.by_site("patients_today")[sites],
            "patients": after[1, sites],
        }
    )


def _groups(region: Region, went: Nearest, extra: Floats) -> pd.DataFrame:
    assert region.today is not None
    today, people = region.today, region.people
    groups = [
        row
        | {
            "mean_travel_today": measures.describe(today.travel[zones], people[zones])[
                "mean_travel"
            ],
            "mean_travel": measures.describe(went.travel[zones], people[zones])["mean_travel"],
            "better_off": float(people[zones & (extra < 0)].sum()),
            "worse_off": float(people[zones & (extra > 0)].sum()),
        }
        for row, zones in each_group(region)
    ]
    return pd.DataFrame(groups)


def _worst_hit(region: Region, went: Nearest, extra: Floats) -> pd.DataFrame:
    assert region.today is not None
    today, people = region.today, region.people
    worst = np.argsort(-extra, kind="stable")[: min(_WORST, (extra > 0).sum())]
    ids = region.sites["id"].to_numpy()
    return pd.DataFrame(
        {
            **region.zone_columns(worst),
            "people": people[worst],
            "today_site": ids[today.site[worst]],
            "travel_today": today.travel[worst],
            "site": ids[went.site[worst]],
            "travel": went.travel[worst],
            "extra_travel": extra[worst],
        }
    )


def change_from_today(problem: Problem, sites: Ints) -> dict[str, float]:
    changed = problem.changed(sites)
    return {
        "opened": int(problem.new[changed].sum()),
        "closed": int(problem.sites.existing[changed].sum()),
        "displaced": problem.displaced(sites),
        "one_off_cost": problem.one_off(sites),
    }
