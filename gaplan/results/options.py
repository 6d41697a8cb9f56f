"""A result's plans as options, in the TOML that ``compare`` reads."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from gaplan.errors import InputError
from gaplan.model.evaluation.option import DO_NOTHING, Appraised, Option
from gaplan.results.kinds import Appraisal, PlanId, PlanResult
from gaplan.results.region import Region
from gaplan.support.arrays import Floats, Ints, sums


def option_toml(result: PlanResult, plan: PlanId = None, name: str | None = None) -> str:
    """One plan as an ``[[option]]``. Such texts can be joined, if their names differ.

    The option has the plan's sites, and the changes that give each practice the plan's GPs.
    """
    key, rows, sites, _ = result._plan(plan)
    region = result.region
    if not len(region.existing):
        raise InputError("An option changes today's network. Mark today's clinics as existing.")
    if isinstance(result, Appraisal):
        option = _from_actions(result, str(key))
    else:
        option = Option(
            f"Plan {key}" if isinstance(key, int) else f"The {key} plan",
            close=tuple(np.setdiff1d(region.existing, sites).tolist()),
            open=tuple(np.setdiff1d(sites, region.existing).tolist()),
        )
        gps = rows["gps"].to_numpy(dtype=float)
        if gps.any() and not (region.rules or region.model.today.modelled.any()):
            # Here patients may move otherwise than in ``compare``, so no GP is left to follow them.
            option = replace(option, gps_leave=bool(Appraised(region.model, option).ended.any()))
        option = replace(option, gps=_gps_changes(result, option, sites, gps) if gps.any() else {})
    return _written(replace(option, name=name or option.name), region)


def options_toml(result: Appraisal) -> str:
    """Every option that was compared."""
    return "\n".join(option_toml(result, name) for name in result.options if name != DO_NOTHING)


def _from_actions(result: Appraisal, name: str) -> Option:
    actions, places = result.tables["actions"], result.region.site_places
    rows = {
        action: actions[(actions["plan"] == name) & (actions["action"] == action)]
        for action in ("close", "gps_leave", "merge", "open", "extend", "gps")
    }
    sites = {action: tuple(places(one["site"]).tolist()) for action, one in rows.items()}
    return Option(
        name,
        sites["close"],
        bool(sites["gps_leave"]),
        dict(zip(sites["merge"], places(rows["merge"]["into"]).tolist(), strict=True)),
        sites["open"],
        sites["extend"],
        dict(zip(sites["gps"], rows["gps"]["gps"].tolist(), strict=True)),
    )


def _gps_changes(result: PlanResult, option: Option, sites: Ints, gps: Floats) -> dict[int, float]:
    """In hundredths of a GP, with the plan's total. Practices of unknown GPs have none."""
    model, stated = result.region.model, result.summary["settings"]["model"]
    size = stated.get("new_gps")
    model = replace(
        model,
        sites=replace(model.sites, min_gps=result.region.by_site("min_gps")),
        rules=replace(model.rules, new_gps=size[0] if isinstance(size, list) else size),
    )
    unchanged = Appraised(model, option).shortage.gps
    exact = np.nan_to_num(sums(model.practices.holder[sites], gps, model.n_sites) - unchanged)
    change = exact.round(2)
    change[np.abs(exact).argmax()] += exact.sum() - change.sum()
    change = np.fmax(change, np.ceil(-100 * unchanged) / 100).round(2)
    return {site: change.item(site) for site in np.flatnonzero(change).tolist()}


def _written(option: Option, region: Region) -> str:
    """Sites go by their ids, with their names in a comment."""
    ids, names = region.sites["id"].tolist(), region.labels
    lines = ["[[option]]", f"name = {_value(option.name)}"]

    def add(key: str, text: str, sites: list[int]) -> None:
        named = ", ".join(names[site] for site in sites if names[site] != ids[site])
        named = re.sub(r"[\x00-\x1f\x7f]+", " ", named)
        lines.extend([f"{key} = {text}" + f"  # {named}" * bool(named)] * bool(sites))

    def table(pairs: dict[str, Any]) -> str:
        return f"{{ {', '.join(f'{_value(key)} = {_value(one)}' for key, one in pairs.items())} }}"

    merged = [site for pair in option.merge.items() for site in pair]
    add("merge", table({ids[site]: ids[into] for site, into in option.merge.items()}), merged)
    for key, sites in (("close", option.close), ("open", option.open), ("extend", option.extend)):
        add(key, _value([ids[site] for site in sites]), list(sites))
    add("gps", table({ids[site]: gps for site, gps in option.gps.items()}), list(option.gps))
    return "\n".join([*lines, *["gps_leave = true"] * option.gps_leave, ""])


def _value(value: Any) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
