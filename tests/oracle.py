"""The models again, in plain Python and by enumeration. Nothing here uses gaplan's own scoring."""

import math
import random
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np
import pandas as pd

import gaplan

INF = math.inf


def up(value):
    return math.ceil(value - 1e-9)


def down(value):
    return math.floor(value + 1e-9)


@dataclass
class Case:
    """``times[site][zone]``. Sites are numbered in the order of their ids."""

    people: list
    times: list
    status: list
    model: dict = field(default_factory=dict)
    columns: dict = field(default_factory=dict)
    zone_columns: dict = field(default_factory=dict)
    unreachable: float | None = None

    @property
    def sites(self):
        return range(len(self.times))

    @property
    def lived_in(self):
        return [zone for zone, people in enumerate(self.people) if people]

    def scenario(self, **settings):
        zones = pd.DataFrame(
            {
                "id": [f"z{n:02}" for n in range(len(self.people))],
                "population": self.people,
                **self.zone_columns,
            }
        )
        sites = pd.DataFrame(
            {"id": [f"s{n:02}" for n in self.sites], "status": self.status, **self.columns}
        )
        own = {
            "model": self.model,
            "travel.unreachable": self.unreachable,
            "travel.origins": "zones",
        }
        own |= {key.replace("__", "."): value for key, value in settings.items()}
        return gaplan.build(zones, sites, np.array(self.times, dtype=float).T, own)

    def time(self, site, zone):
        time = self.times[site][zone]
        return self.unreachable if time == INF and self.unreachable else time

    def usable(self, site, zone):
        return self.time(site, zone) < INF and self.time(site, zone) <= self.model.get(
            "max_travel", INF
        )

    def nearest(self, sites, zone):
        return min(sites, key=lambda site: (self.time(site, zone), site))

    def travels(self, sites):
        return {zone: self.time(self.nearest(sites, zone), zone) for zone in self.lived_in}

    def total(self, sites):
        return sum(self.people[zone] * time for zone, time in self.travels(sites).items())

    def own(self, column, site, otherwise):
        value = self.columns.get(column, [None] * len(self.times))[site]
        return otherwise if value is None else value

    def allows(self, sites, *, required=True, reach=True):
        held = {"required", "existing"} if self.model.get("keep_existing") else {"required"}
        return (
            all(site in sites for site in self.sites if required and self.status[site] in held)
            and all(self.status[site] != "forbidden" for site in sites)
            and len(sites) <= self.model.get("max_clinics", INF)
            and sum(self.status[site] != "existing" for site in sites)
            <= self.model.get("max_new", INF)
            and all(self.usable(self.nearest(sites, zone), zone) for zone in self.lived_in if reach)
        )

    def plans(self, p=None, **rules):
        sizes = [p] if p else range(1, len(self.times) + 1)
        return [
            sites
            for size in sizes
            for sites in combinations(self.sites, size)
            if self.allows(sites, **rules)
        ]

    def patients(self, sites):
        loads = dict.fromkeys(sites, 0)
        for zone in self.lived_in:
            loads[self.nearest(sites, zone)] += self.people[zone]
        return loads

    def catchment_bounds(self, site):
        tolerance, radius = self.model.get("site_tolerance", 0.5), self.model.get("catchment", 20)
        need = (
            sum(self.people[z] for z in self.lived_in if self.time(site, z) <= radius)
            / self.model["target_ratio"]
        )
        low = max(
            1,
            self.own(
                "min_gps", site, min(up((1 - tolerance) * need), self.own("max_gps", site, INF))
            ),
        )
        return low, self.own("max_gps", site, max(low, down((1 + tolerance) * need)))

    def regional_bounds(self):
        tolerance, need = (
            self.model.get("region_tolerance", 0.25),
            sum(self.people) / self.model["target_ratio"],
        )
        return up((1 - tolerance) * need), min(
            down((1 + tolerance) * need), self.model.get("max_total_gps", INF)
        )

    def gps(self, sites):
        """The fewest GPs, or None if the sites cannot be staffed."""
        if self.model["staffing"] == "none":
            return 0
        if self.model["staffing"] == "catchment":
            (low, high), bounds = (
                self.regional_bounds(),
                [self.catchment_bounds(site) for site in sites],
            )
            total = max(low, sum(bound[0] for bound in bounds))
            return total if total <= min(high, sum(bound[1] for bound in bounds)) else None
        total = 0
        for site, patients in self.patients(sites).items():
            gps = max(
                self.own("min_gps", site, self.model.get("min_gps", 1)),
                up(patients / self.model["target_ratio"]),
            )
            if gps > self.own(
                "max_gps", site, self.model.get("max_gps", INF)
            ) or patients < gps * self.model.get("min_panel", 0):
                return None
            total += gps
        return total if total <= self.model.get("max_total_gps", INF) else None

    def site_cost(self, sites):
        return sum(self.own("cost", site, self.model.get("clinic_weight", 4)) for site in sites)

    def score(self, sites):
        gps = self.gps(sites)
        if gps is None or not self.allows(sites):
            return None
        return round(self.site_cost(sites) + self.model.get("gp_weight", 1) * gps, 9), self.total(
            sites
        ) / sum(self.people)

    def front(self):
        front = []
        for cost, travel in sorted(filter(None, map(self.score, self.plans()))):
            if not front or travel < front[-1][1] - 1e-9:
                front.append((cost, travel))
        return front


def numbers(ids):
    return tuple(sorted(int(one[1:]) for one in ids))


def random_case(seed, staffing="none", zones=(8, 24), sites=(4, 9), *, limits=True):
    """With empty zones, ties, unreachable pairs, and sites and limits of every kind in the mix."""
    rng = random.Random(f"{seed} {staffing}")
    n, m = rng.randint(*zones), rng.randint(*sites)

    def sometimes(chance=0.2):
        return limits and rng.random() < chance

    homes, places = (
        [(rng.uniform(0, 50), rng.uniform(0, 50)) for _ in range(count)] for count in (n, m)
    )
    digits, blocked = rng.choice([-1, 0, 3, 3]), 0.2 * sometimes(0.4)
    times = [
        [
            INF
            if site and rng.random() < blocked
            else round(math.dist(place, home) * rng.uniform(1, 1.4), digits)
            for home in homes
        ]
        for site, place in enumerate(places)
    ]
    rng.shuffle(times)
    people = [0 if zone and rng.random() < 0.1 else rng.randint(1, 900) for zone in range(n)]
    status = rng.choices(
        ["candidate", "existing", "required", "forbidden"], [10, 3, 0.7 * limits, 0.8 * limits], k=m
    )
    ratio = round(sum(people) / rng.uniform(4, 14))
    model = {
        "staffing": staffing,
        "target_ratio": ratio,
        "clinic_weight": rng.choice([0, 1, 2.5, 4]),
        "gp_weight": rng.choice([1, 1, 1, 0.5, 0]),
    }
    optional = {
        "max_travel": rng.uniform(30, 50),
        "max_clinics": rng.randint(2, m),
        "max_new": rng.randint(1, 3),
        "keep_existing": True,
    }
    if staffing != "none":
        optional["max_total_gps"] = up(sum(people) / ratio) + rng.randint(0, 3)
    if staffing == "panel":
        optional |= {
            "min_gps": 2,
            "max_gps": rng.randint(3, 6),
            "min_panel": ratio * rng.uniform(0.4, 0.8),
        }
    if staffing == "catchment":
        optional |= {
            "catchment": rng.choice([10, 30]),
            "site_tolerance": 0.25,
            "region_tolerance": 0.1,
        }
    model |= {key: value for key, value in optional.items() if sometimes()}
    columns = {}
    if sometimes(0.3):
        digits = rng.choice([0, 1, 5])
        columns["cost"] = [round(rng.uniform(1, 9), digits) for _ in range(m)]
    if staffing != "none" and sometimes():
        columns |= {"min_gps": rng.choices([None, 2], k=m), "max_gps": rng.choices([None, 3], k=m)}
    return Case(people, times, status, model, columns, unreachable=150 if sometimes() else None)


def allocations(case, sites, nearest=False):
    """Every way to send whole zones to these sites: each zone's travel, and each site's load."""
    choices = [
        [
            s
            for s in sites
            if case.usable(s, zone)
            and not (nearest and case.time(s, zone) > case.travels(sites)[zone])
        ]
        for zone in case.lived_in
    ]
    for went in product(*choices):
        pairs = list(zip(case.lived_in, went, strict=True))
        yield (
            [(case.people[z], case.time(s, z)) for z, s in pairs],
            [sum(case.people[z] for z, s in pairs if s == site) for site in sites],
        )
