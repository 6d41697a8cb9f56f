"""``report.html``: one file that works offline and makes no request."""

from __future__ import annotations

import base64
import json
from collections.abc import Iterator, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from gaplan.inputs.settings import Settings
from gaplan.model.measures import BAND_LABELS
from gaplan.model.travel import NO_SITE
from gaplan.report.drawing.style import cost_label
from gaplan.report.ground import NO_MAPS, Ground
from gaplan.report.sheets import sheets
from gaplan.report.story import story
from gaplan.results.base import Result, plain
from gaplan.results.kinds import FrontResult, PlanResult
from gaplan.support.arrays import EPSILON, Floats
from gaplan.support.words import number

_HEADINGS = {
    "front": "Where clinics should be",
    "assessment": "How well the clinics serve the region",
    "solution": "An exact plan",
    "sweep": "What changes if the assumptions do",
    "rollout": "What to open first",
}


def page(result: Result, figures: list[tuple[str, bytes]]) -> str:
    """``figures`` are captions with PNG images."""
    environment = Environment(
        loader=PackageLoader("gaplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    data = _data(result) if isinstance(result, PlanResult) else None
    return environment.get_template("page.html").render(
        heading=_HEADINGS[result.kind],
        summary=result.summary,
        story=story(result),
        # No "<" is left in the data, so a user's text cannot end the script element.
        data=data
        and json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        library=data and _bokeh(),
        is_front=isinstance(result, FrontResult),
        no_maps=NO_MAPS if result.region.axes is None else "",
        figures=[(caption, base64.b64encode(image).decode()) for caption, image in figures],
        sheets=[
            sheet
            for sheet in sheets(result)
            if result.kind != "assessment" or sheet.title != "People by travel"
        ],
        assumptions=list(_assumptions(result)),
        settings=dict(
            _flat(result.summary["settings"], Settings().model_dump(mode="json"), _sections(result))
        ),
    )


def _bokeh() -> str:
    """BokehJS, from the Python package, which need not be imported for that."""
    spec = find_spec("bokeh")
    assert spec is not None
    assert spec.origin is not None
    folder = Path(spec.origin).parent / "server" / "static" / "js"
    code = "\n".join(
        (folder / name).read_text(encoding="utf-8") for name in ("bokeh.min.js", "bokeh-api.min.js")
    )
    return code.replace("</script", "<\\/script").replace("<!--", "\\x3C!--")


def _travel(values: Floats) -> list[float | None]:
    """Rounded down, so that no zone changes its band."""
    return list(plain(np.floor((values + EPSILON) * 1e4) / 1e4))


def _data(result: PlanResult) -> dict[str, Any]:
    """Each zone has a list of sites from the nearest, and goes to the first that is open."""
    region, summary = result.region, result.summary
    clinics = result.clinics if isinstance(result, FrontResult) else result._plan()[1]
    sites, gps = region.site_places(clinics["site"]), clinics["gps"].to_numpy()
    _, starts = np.unique(clinics["plan"], return_index=True)
    plans: list[dict[str, Any]] = [
        {"sites": opened.tolist(), "gps": plain(staff)}
        for opened, staff in zip(
            np.split(sites, starts[1:]), np.split(gps, starts[1:]), strict=True
        )
    ]
    if isinstance(result, FrontResult):
        plans = [
            plan | plain(row)
            for plan, row in zip(
                plans,
                result.front.rename(columns={"gps": "total_gps"}).to_dict("records"),
                strict=True,
            )
        ]
        zone, site, travel = region.travel.zone, region.travel.site, region.travel.value
    else:
        went = result._plan()[3]
        zone = np.flatnonzero(went.site != NO_SITE)
        site, travel = went.site[zone], went.travel[zone]
    homecare = summary.get("model") == "homecare"
    today = None if summary.get("plan") == "today" or homecare else region.today
    data = {
        "unit": region.unit,
        "costLabel": cost_label(result),
        "bands": BAND_LABELS,
        "zoneIds": region.zones["id"].tolist(),
        "people": region.people.tolist(),
        "groups": {name: labels.tolist() for name, labels in region.groups.items()},
        "siteNames": region.labels,
        "existing": region.existing.tolist(),
        "starts": np.searchsorted(zone, np.arange(len(region.people) + 1)).tolist(),
        "listSites": site.tolist(),
        "listTravel": _travel(travel),
        "todayTravel": today and _travel(today.travel),
        "today": summary.get("today"),
        "plans": plans,
        "picks": summary.get("picks", {}),
        "chosen": summary.get("chosen", 1),
        "mapOnly": homecare,
    }
    if region.axes:
        ground = Ground.of(region)
        land = [[ring.T.round(3).tolist() for ring in polygon] for polygon in ground.land]
        data["map"] = plain(
            {
                "zones": ground.zones.T.round(3),
                "sites": ground.sites.T.round(3),
                "bounds": ground.bounds(),
            }
        ) | {"land": land}
    return data


def _assumptions(result: Result) -> Iterator[str]:
    settings = result.summary["settings"]
    model, travel, solved = (
        settings["model"],
        settings["travel"],
        result.summary.get("model", "front"),
    )
    if travel["speed"]:
        yield (
            f"Travel is modelled as the straight line times {number(travel['detour'])}, at "
            f"{number(travel['speed'])} km/h."
        )
    elif travel["roads"]:
        yield f"Travel is by the quickest route over {travel['roads']}, at free-flowing speeds" + (
            ", with some roads closed." if travel["closed"] else "."
        )
    else:
        yield f"Travel comes from {travel['matrix'] or 'a table supplied from Python'}."
    if travel["unreachable"]:
        yield f"No route counts as {number(travel['unreachable'])} {result.region.unit}."
    assigned = solved in ("balanced", "homecare") or result.summary.get("capacitated")
    if assigned or (solved == "preferences" and not settings["preferences"]["nearest"]):
        yield "Each zone is assigned to a site, which need not be its nearest."
    else:
        yield "Everyone goes to their nearest open clinic."
    if result.kind not in ("front", "sweep") or solved != "front":
        return
    if model["staffing"] == "catchment":
        yield (
            f"A clinic has a GP for every {number(model['target_ratio'])} people within "
            f"{number(model['catchment'])} {result.region.unit} of it, give or take "
            f"{model['site_tolerance']:.0%}, and the region as a whole keeps within "
            f"{model['region_tolerance']:.0%} of that ratio."
        )
        yield (
            "Cheap plans sit at the lower end of that range, so their panels are above the target."
        )
        yield (
            "Neighbouring clinics are each staffed for the same people, so this rule gives a "
            "city few clinics."
        )
    elif model["staffing"] == "panel":
        yield (
            f"A clinic has a GP for every {number(model['max_panel'] or model['target_ratio'])} "
            "of its patients, or part of that."
        )
    staff = "" if model["staffing"] == "none" else f", and each GP {number(model['gp_weight'])}"
    yield (
        f"Each clinic costs {number(model['clinic_weight'])} unless its site has a cost of its "
        f"own{staff}."
    )
    if result.kind == "sweep":
        yield "These are the first combination's settings. The tables above show what was varied."


def _sections(result: Result) -> set[str]:
    """The tables of settings that bear on this result, shown in full."""
    model = result.summary.get("model", "front" if result.kind == "front" else "")
    return (
        {"model", "search"}
        if model == "front"
        else {"exact", model.replace("-", "_")}
        if model
        else set()
    )


def _flat(
    settings: Mapping[str, Any], defaults: Mapping[str, Any], whole: set[str], prefix: str = ""
) -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping) and not prefix:
            yield from _flat(value, {} if key in whole else defaults[key], whole, f"{key}.")
        elif value not in (None, defaults.get(key), [], {}):
            yield (
                prefix + key,
                value
                if isinstance(value, str)
                else json.dumps(value, ensure_ascii=False).removesuffix(".0"),
            )
