"""Who is short of GPs in one network: by practice, and by zone through the practices used."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gaplan.model.baseline import Baseline
from gaplan.model.choice.attendance import Flows
from gaplan.model.choice.practices import Practices
from gaplan.model.choice.switches import Switches
from gaplan.model.evaluation.shortage import Shortage, safe_ratio, strain_weight
from gaplan.model.travel import Nearest
from gaplan.results.region import Region
from gaplan.support.arrays import Array, Bools, Floats, Ints, or_one, sums

_NOTICED = 0.01  # the share by which a panel must change to count as larger or smaller
_WORST = 20


class Panels:
    """``gps`` is for each of ``sites``, and NaN where it is not known."""

    def __init__(
        self,
        region: Region,
        model: Baseline,
        sites: Ints,
        gps: Floats,
        went: Nearest,
        merged: Practices | None = None,
    ) -> None:
        self._region, self._model, self._went = region, model, went
        self._pools = practices = merged or model.practices
        self._attendance = model.attend(np.sort(sites), went, merged)
        self.practices = practices.of(np.sort(sites))
        self.shortage = Shortage(
            practices.pooled(self._attendance.patients),
            practices.pooled(self._attendance.total(model.demand.workload)),
            sums(practices.holder[sites], gps, model.n_sites).round(13),
            model.rules,
        )

    @classmethod
    def of_today(cls, region: Region, model: Baseline) -> Panels:
        today = model.today
        gps = np.where(today.modelled, np.nan, today.practice_gps)
        return cls(region, model, today.sites, gps[today.sites], today.went)

    @property
    def known(self) -> Bools:
        """For each practice, whether its GPs are."""
        return np.asarray(~np.isnan(self.shortage.gps[self.practices]))

    @property
    def mean_travel(self) -> float:
        """To the nearest open site."""
        travel = np.where(self._model.people > 0, self._went.travel, 0)
        return float(travel @ self._model.demand.travel_weight / self._model.population)

    def table(self, plan: int | str) -> pd.DataFrame:
        """A row for each practice. One with no GP has a blank panel."""
        table = self._rows(self.practices)
        table.insert(0, "plan", plan)
        return table

    def _rows(self, rows: Ints) -> pd.DataFrame:
        shortage = self.shortage
        return pd.DataFrame(
            {
                "practice": self._region.sites["id"].to_numpy()[rows],
                "name": np.array(self._region.labels, dtype=object)[rows],
                "patients": shortage.patients[rows],
                "workload": shortage.workload[rows],
                "gps": shortage.gps[rows],
                "panel": _finite(shortage.panel[rows]),
                "gps_short": shortage.short[rows],
            }
        )

    def measures(self) -> dict[str, float]:
        """``panel`` and the four measures of shortage, over the practices whose GPs are known."""
        if not self.known.any():
            return {}
        model, shortage, known = self._model, self.shortage, self.practices[self.known]
        weight, gps = strain_weight(model.rules, model.unit), shortage.gps[known].sum()
        found = {
            "panel": shortage.workload[known].sum() / gps if gps else np.nan,
            "gps_short": shortage.gps_short,
            "overloaded": shortage.overloaded,
            "strain": shortage.strain,
            "burden": np.nan if weight is None else self.mean_travel + weight * shortage.strain,
        }
        return {name: float(value) for name, value in found.items()}

    def summary(self) -> dict[str, Any]:
        shortage = self.shortage
        return {
            "practices": len(self.practices),
            "practices_unknown": int((~self.known).sum()),
            "practices_short": int((shortage.short > 0).sum()),
            "practices_overloaded": int(shortage.is_overloaded.sum()),
            "patients": shortage.patients.sum(),
            "workload": shortage.workload.sum(),
            "safe_ratio": safe_ratio(shortage.rules),
            **self.measures(),
        }

    @cached_property
    def _flows(self) -> Flows:
        """By zone and practice, to the practices whose GPs are known."""
        zone, practice, people = self._pools.flows(self._attendance.flows())
        known = ~np.isnan(self.shortage.gps[practice]) & (self.shortage.workload[practice] > 0)
        return Flows(zone[known], practice[known], people[known])

    @cached_property
    def _by_zone(self) -> Floats:
        """Rows of each zone's workload, its shares of the GPs and the shortage, and overloaded."""
        (zone, practice, people), shortage, demand = self._flows, self.shortage, self._model.demand
        weight, size = people * demand.per_person(demand.workload)[zone], len(shortage.gps)
        # The zones' people may be more than a list, or only a part of it.
        modelled, listed = sums(practice, people, size)[practice], shortage.patients[practice]
        share = weight / or_one(sums(practice, weight, size))[practice]
        share *= np.minimum(modelled / or_one(listed), 1)
        parts = (
            *(share * one[practice] for one in (shortage.workload, shortage.gps, shortage.short)),
            people * np.minimum(listed / or_one(modelled), 1) * shortage.is_overloaded[practice],
        )
        return np.array([sums(zone, part, len(demand.people)) for part in parts])

    @property
    def workload_and_gps(self) -> Floats:
        """A row of each, by zone. Over any zones, the one total by the other is their panel."""
        return self._by_zone[:2]

    def by_zone(self, labels: Array | None = None) -> pd.DataFrame:
        """``panel``, ``gps_short`` and ``overloaded``, for each zone or each label of the zones.

        People have a share of their practices' GPs, by their workload. The panel is their workload
        over that share, so one practice with no GP does not make it infinite.
        """
        totals = pd.DataFrame(
            self._by_zone.T, columns=["workload", "gps", "gps_short", "overloaded"]
        )
        totals = totals if labels is None else totals.groupby(labels).sum()
        totals.insert(2, "panel", totals["workload"] / totals["gps"])
        return totals.iloc[:, 2:]

    def of_zones(self, zones: Bools) -> dict[str, float]:
        """The same for some zones together."""
        found = self.by_zone(zones).iloc[-1]
        return dict(zip(found.index, _finite(found.to_numpy()).tolist(), strict=True))

    def worst_served(self) -> pd.DataFrame:
        """The zones of the largest panels above the target, each with its most used practice."""
        region, whole = self._region, self._region.whole_zone
        zone, practice, people = self._flows._replace(zone=whole[self._flows.zone]).merged()
        first, most_used = np.unique(whole, return_index=True)[1], np.zeros(whole.max() + 1, int)
        order = np.argsort(people, kind="stable")
        most_used[zone[order]] = practice[order]  # the last written, and so the largest, stays
        table = pd.DataFrame(
            {
                "zone": region.zones["id"].to_numpy()[first],
                "name": np.array(region.zone_labels, dtype=object)[first],
                "people": sums(whole, region.people, len(first)),
                **self.by_zone(whole).to_dict("series"),
                "practice": region.sites["id"].to_numpy()[most_used],
                "practice_name": np.array(region.labels, dtype=object)[most_used],
            }
        )
        table = table[table["panel"] > self._model.rules.target_ratio * (1 + 1e-9)]
        order = np.lexsort((-table["people"], -table["panel"].round(6)))[:_WORST]
        return table.iloc[order].replace(np.inf, np.nan).reset_index(drop=True)

    def against(self, today: Panels) -> tuple[Floats, Floats]:
        """By zone, the people whose practice's panel is larger than theirs today, and smaller."""
        zone, source, target, people = Switches.between(today._flows, self._flows)
        larger, smaller = changed(today.shortage.panel[source], self.shortage.panel[target])
        size = len(self._model.people)
        return sums(zone, people * larger, size), sums(zone, people * smaller, size)

    def beside(self, today: Panels) -> pd.DataFrame:
        """Each practice of today or of the plan, before and after, the largest rise first."""
        every = np.union1d(self.practices, today.practices)
        before, after = today._rows(every), self._rows(every)
        table = after.join(before.iloc[:, 2:].add_suffix("_today"))
        is_new, remains = ~np.isin(every, today.practices), np.isin(every, self.practices)
        table.insert(2, "change", np.select([is_new, remains], ["opened", "kept"], "closed"))
        rise = (after["gps_short"] - before["gps_short"]).round(9).fillna(0)
        return table.iloc[np.argsort(-rise.to_numpy(), kind="stable")].reset_index(drop=True)


def changed(before: Floats, after: Floats) -> tuple[Bools, Bools]:
    """Whether each panel is larger than before, and whether it is smaller."""
    larger, smaller = after > before * (1 + _NOTICED), before > after * (1 + _NOTICED)
    return (before > 0) & larger, (after > 0) & smaller


def _finite(values: Floats) -> Floats:
    return np.where(np.isinf(values), np.nan, values)
