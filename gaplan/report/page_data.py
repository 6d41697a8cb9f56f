"""What the scripts of ``report.html`` know of a result."""

from __future__ import annotations

import base64
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaplan.model.rules import CHANGE_LIMITS
from gaplan.model.travel import NO_SITE, Pairs
from gaplan.report import ground, tradeoffs
from gaplan.report.phrases import cost_label, patients_are_modelled
from gaplan.results.base import plain
from gaplan.results.kinds import FrontResult, PlanResult
from gaplan.results.region import Region
from gaplan.support.arrays import Ints

_LISTS = ("zone", "site", "travel")
_MOST_EXACT = 200_000  # clinics in all plans, beyond which their figures keep seven digits
_RULES = (
    *("staffing", "fair_scale", "radius", "max_travel", "max_clinics", "max_new"),
    *CHANGE_LIMITS,
)


def page_data(result: PlanResult) -> dict[str, Any]:
    region, summary = result.region, result.summary
    homecare, modes = summary.get("model") == "homecare", region.zones.get("mode")
    today = None if homecare else region.today
    flat = ground.Ground.of(region) if region.axes else None
    terms = {
        name: _packed(values) if values.ndim else values.item()
        for name, values in (region.trial or {}).items()
        if name not in _LISTS
    }
    data = {
        "unit": region.unit,
        "costLabel": cost_label(result),
        "rules": {key: summary["settings"]["model"].get(key) for key in _RULES},
        "modelled": patients_are_modelled(result),
        "chooses": region.choice is not None,
        "bands": ground.shown_bands(result),
        "shades": [ground.shades(count) for count in range(11)],
        "colours": {
            name.lower(): getattr(ground, name)
            for name in ("KEPT", "OPENED", "ROAD", "LAND", "COAST", "CHANGES")
        },
        "zoneNames": region.zone_labels,
        "modes": None if modes is None else _coded(modes),
        "people": _packed(region.people),
        "groups": {name: _coded(labels) for name, labels in region.groups.items()},
        "siteIds": region.sites["id"].tolist(),
        "siteNames": region.labels,
        "siteAreas": flat and _areas(region, flat),
        "existing": region.existing.tolist(),
        "todayTravel": today and _packed(today.travel),
        "today": summary.get("today"),
        **{name: _packed(region.by_site(name)) for name in ("gps_today", "patients_today")},
        **_lists(result),
        **_plans(result),
        "terms": terms or None,
        "option": _option(result) if terms and len(region.existing) else None,
        "mapOnly": homecare,
        "map": flat and _map(region, flat),
    }
    return data | (_front(result) if isinstance(result, FrontResult) else {})


def _option(result: PlanResult) -> dict[str, Any]:
    """By practice, the GPs that ``compare`` starts from; and whether it has the page's patients."""
    region = result.region
    today, size = region.model.today, result.summary["settings"]["model"].get("new_gps")
    model = replace(
        region.model,
        sites=replace(region.model.sites, min_gps=region.by_site("min_gps")),
        rules=replace(region.model.rules, new_gps=size[0] if isinstance(size, list) else size),
    )
    gps = np.where(today.modelled, np.nan, today.practice_gps)
    return {
        "gps": _packed(np.where(region.sites["existing"], gps, model.opening_gps)),
        "followed": region.register is not None or not (region.by_site("list_size") > 0).any(),
    }


def _packed(values: ArrayLike, floats: str = "f8") -> dict[str, str]:
    """A typed array, in base 64. Whole numbers take the fewest bytes that hold them."""
    numbers, kind = np.ravel(values).astype(float), floats
    if ((numbers >= 0) & (numbers < 2**32) & (numbers == numbers.round())).all():
        kind = np.min_scalar_type(int(numbers.max(initial=0))).str[1:]
    return {"typed": kind, "bytes": base64.b64encode(numbers.astype(f"<{kind}").data).decode()}


def _coded(labels: pd.Series[Any]) -> dict[str, Any]:
    codes, values = pd.factorize(labels)
    return {"codes": _packed(codes), "values": values.tolist()}


def _areas(region: Region, flat: ground.Ground) -> list[str] | None:
    """For each site that has no name, that of the zone nearest to it."""
    if "name" not in region.zones:
        return None
    areas = np.full(len(region.sites), "", dtype=object)
    homes, located = (np.isfinite(points).all(axis=1) for points in (flat.zones, flat.sites))
    nameless = located & (region.sites["id"] == region.labels).to_numpy()
    if not nameless.any():
        return None
    from scipy.spatial import KDTree

    nearest = KDTree(flat.zones[homes]).query(flat.sites[nameless])[1]
    areas[nameless] = region.zones["name"].to_numpy()[homes][nearest]
    return list(areas)


def _lists(result: PlanResult) -> dict[str, Any]:
    """Each zone has a list of sites from the nearest, and goes to the first that is open."""
    region, trial = result.region, result.region.trial
    size, used = len(region.people), region.travel
    parts = [(used.site, used.zone, used.value)]
    if not trial and not isinstance(result, FrontResult):  # a model may assign the zones
        went = result._plan()[3]
        zone = np.flatnonzero(went.site != NO_SITE)
        parts = [(went.site[zone], zone, went.travel[zone])]
    observed = trial and region.choice and region.choice.observed
    if observed and region.choice:  # a flow to a practice is one to its nearest site
        went = region.choice.practices.nearest_site(
            region.choice.travel, region.existing, observed.site, observed.zone
        )
        observed = observed._replace(site=went.site)
    if trial:
        parts.append((trial["site"], trial["zone"], trial["travel"]))
    if observed and region.choice:
        parts.append((*observed[1::-1], region.choice.travel.of(observed.site, observed.zone)))
    site, zone, travel = map(np.concatenate, zip(*parts, strict=True))
    near = np.flatnonzero(trial["travel"] < trial["horizon"][trial["zone"]]) if trial else zone[:0]
    near += len(used.site)  # they are in order already, and the rest are few
    far = np.flatnonzero(
        (region.people[zone] > 0) & (travel >= (trial["horizon"][zone] if trial else 0))
    )
    far = far[np.unique(site[far] * size + zone[far], return_index=True)[1]]
    order = np.append(near, far[travel[far].argsort(kind="stable")])
    order = order[zone[order].argsort(kind="stable")]
    pairs = Pairs(site[order], zone[order], travel[order])
    lists = {
        "starts": _packed(np.searchsorted(pairs.zone, np.arange(size + 1))),
        "listSites": _packed(pairs.site),
        "listTravel": _packed(pairs.travel),
    }
    if observed:
        keys = pd.Index(pairs.site * size + pairs.zone)
        at = keys.get_indexer(pd.Index(observed.site * size + observed.zone))
        lists |= {"seenPairs": _packed(at[at >= 0]), "seen": _packed(observed.people[at >= 0])}
    return lists


def _plans(result: PlanResult) -> dict[str, Any]:
    """Each plan's sites as bits, and its clinics' figures where the page cannot work them out."""
    region, summary = result.region, result.summary
    clinics = result.clinics if isinstance(result, FrontResult) else result._plan()[1]
    plan, site = pd.factorize(clinics["plan"])[0], region.site_places(clinics["site"])
    is_open = np.zeros((plan.max() + 1, len(region.sites)), dtype=bool)
    is_open[plan, site] = True
    in_order, columns = clinics.iloc[np.lexsort((site, plan))], ["gps", "extra_gps"]
    if not region.model.by_nearest and not (
        region.trial and np.isinf(region.trial["horizon"]).all()
    ):
        columns += ["patients", "mean_travel"]
    floats = "f8" if len(clinics) <= _MOST_EXACT else "f4"
    own = {key: summary[key] for key in ("cost", "travel_made") if key in summary}
    rows = result._every_plan.to_dict("records") if isinstance(result, FrontResult) else [own]
    return {
        "plans": [{key: v for key, v in plain(row).items() if v is not None} for row in rows],
        "planSites": _packed(np.packbits(is_open, axis=1, bitorder="little")),
        "planClinics": {
            name: _packed(in_order[name].to_numpy(dtype=float), floats)
            for name in columns
            if name in clinics
        },
        "isToday": summary.get("plan") == "today",
        "frontSize": summary.get("plans", 1),
        "picks": summary.get("picks", {}),
        "chosen": summary.get("chosen", 1),
    }


def _front(result: FrontResult) -> dict[str, Any]:
    return {
        "boundOn": result.summary.get("bound_on", "mean_travel"),
        "drawn": result._thinned().tolist(),
        "constraints": result.summary.get("constraints", []),
        "objectives": [
            {
                "name": name,
                "label": tradeoffs.label(result, name),
                "unit": tradeoffs.unit_of(result, name),
            }
            for name in result.objectives
        ],
    }


def _map(region: Region, flat: ground.Ground) -> dict[str, Any]:
    def lines(points: ArrayLike, lengths: Ints | list[int]) -> dict[str, Any]:
        return {"points": _packed(points, "f4"), "lengths": _packed(lengths)}

    def joined(parts: list[Any]) -> dict[str, Any]:
        return lines(np.concatenate(parts) if parts else [], list(map(len, parts)))

    return {
        "zones": _packed(flat.zones, "f4"),
        "sites": _packed(flat.sites, "f4"),
        "bounds": flat.bounds().tolist(),
        "land": joined([ring for polygon in flat.land for ring in polygon]),
        "roads": joined(flat.roads),
        "polygons": flat.polygons
        and lines(*flat.polygons[:2])
        | {"owner": _packed(flat.polygons.owner), "ownerOf": _packed(region.whole_zone)},
    }
