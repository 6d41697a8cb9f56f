"""The tables that describe plans, which all results share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gaplan.model import measures
from gaplan.model.evaluation.plan import Plan
from gaplan.model.measures import USUAL_BANDS
from gaplan.model.travel import NO_SITE, Nearest
from gaplan.results.region import Region
from gaplan.support.arrays import Array, Bools, Floats, Ints


def site_columns(region: Region, sites: Ints) -> dict[str, Array]:
    """``site``, and ``name`` if the sites have names."""
    columns = {"site": "id", "name": "name"}
    return {
        new: region.sites[old].to_numpy()[sites]
        for new, old in columns.items()
        if old in region.sites
    }


def clinics_table(
    region: Region, plans: Sequence[Plan], ids: Sequence[int | str] | None = None
) -> pd.DataFrame:
    """A row for each clinic of each plan. Plans are numbered from 1 unless ``ids`` names them."""
    sites, gps, patients, travel = (
        np.concatenate([getattr(plan, part) for plan in plans])
        for part in ("sites", "gps", "patients", "person_travel")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        table = pd.DataFrame(
            {
                "plan": np.repeat(
                    ids or range(1, len(plans) + 1), [len(plan.sites) for plan in plans]
                ),
                **site_columns(region, sites),
                "gps": gps,
                "patients": patients,
                "patients_per_gp": np.where(gps > 0, patients / gps, np.nan),
                "mean_travel": travel / patients,
            }
        )
    extra = [plan.extra_gps for plan in plans if plan.extra_gps is not None]
    return table.assign(extra_gps=np.concatenate(extra)) if extra else table


def with_capacity(region: Region, clinics: pd.DataFrame) -> pd.DataFrame:
    """Where sites have capacities: the share of each that is used, and the patients beyond it."""
    capacity = region.by_site("capacity")
    if np.isnan(capacity).all():
        return clinics
    room, patients = capacity[region.site_places(clinics["site"])], clinics["patients"]
    return clinics.assign(
        capacity=room,
        utilisation=patients / np.where(room > 0, room, np.nan),
        unmet_demand=(patients - room).clip(lower=0).fillna(0.0),
    )


def assignments_table(region: Region, went: Nearest) -> pd.DataFrame:
    """A row per zone and mode. An empty zone that reaches no clinic has a blank site."""
    return pd.DataFrame(
        {
            **region.zone_columns(),
            "site": np.append(region.sites["id"].to_numpy(), "")[went.site],
            "travel": np.where(went.site != NO_SITE, went.travel, np.nan),
            "people": region.people,
        }
    )


def allocation_in(region: Region, assignments: pd.DataFrame) -> Nearest:
    """The reverse of :func:`assignments_table`. Of a zone's several rows, the first counts."""
    keys = region.zone_columns()
    rows = pd.DataFrame(keys).merge(assignments.drop_duplicates(list(keys)), "left", list(keys))
    return Nearest(
        region.site_places(rows["site"].fillna("")), rows["travel"].fillna(np.inf).to_numpy()
    )


def bands_table(region: Region, travel: Floats) -> pd.DataFrame:
    people = pd.Series(measures.bands(travel, region.people, region.bands or USUAL_BANDS))
    table = pd.DataFrame({"people": people, "share": people / people.sum()})
    return table.rename_axis("band").reset_index()


def band_columns(region: Region, travel: Floats) -> dict[str, float]:
    """The people in each band, such as ``people_0_10`` and ``people_50_up``."""
    bands = measures.bands(travel, region.people, region.bands or USUAL_BANDS)
    return {f"people_{k.replace('-', '_').replace('+', '_up')}": v for k, v in bands.items()}


def each_group(region: Region) -> Iterator[tuple[dict[str, Any], Bools]]:
    """For each populated value of each group: the columns that name it, and its zones."""
    for group, labels in region.groups.items():
        codes, values = pd.factorize(labels)
        for code in sorted(
            range(len(values)), key=lambda c: (values[c] == "unknown", values[c].zfill(3))
        ):
            zones = codes == code
            people = float(region.people[zones].sum())
            if people:
                yield {"group": group, "value": values[code], "people": people}, zones


def equity_table(region: Region, travel: Floats, access: Floats | None = None) -> pd.DataFrame:
    rows = []
    for row, zones in each_group(region):
        people = region.people[zones]
        row |= measures.describe(travel[zones], people) | {
            "gini": measures.gini(travel[zones], people)
        }
        rows.append(
            row if access is None else row | {"gps_per_1000": access[zones] @ people / people.sum()}
        )
    return pd.DataFrame(rows, columns=None if rows else ["group", "value", "people", "mean_travel"])
