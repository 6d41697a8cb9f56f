"""Workload, real lists and branches again, in plain Python, person by person."""

import math
import random
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tests.inputs.travel.test_modes import with_modes
from tests.oracle import INF, Case, down, random_case, up

AWAY = 99
"""A practice that is not in the file of sites."""


@dataclass
class Practised(Case):
    """``weights`` is each zone's workload per person, and ``holder`` each site's practice."""

    weights: list | None = None
    holder: list | None = None

    @cached_property
    def each(self):
        scale = sum(self.people) / sum(map(math.prod, zip(self.people, self.weights, strict=True)))
        return [weight * scale for weight in self.weights]

    def served(self, zone):
        seen = {site: n for (z, site), n in (self.observed or {}).items() if z == zone}
        return self.people[zone] * (1 - seen.get(AWAY, 0) / (sum(seen.values()) or 1))

    def practices(self, sites):
        return sorted({self.holder[site] for site in sites})

    def of(self, practice, sites):
        return [site for site in sites if self.holder[site] == practice]

    def won(self, sites, zone):
        """A zone's shares, by practice and by whether today's sites or new ones won them."""
        old = [s for s in self.today if self.holder[s] in self.practices(sites)]
        if not self.pulls:
            site = self.nearest([*old, *sites], zone)
            return {(self.holder[site], site in old): 1}

        def weight(practice, among):
            time = min((self.time(site, zone) for site in self.of(practice, among)), default=INF)
            return self.pulls[practice] * math.exp(-self.model["decay"] * time**0.5)

        weights = {}
        for practice in self.practices(sites):
            weights[practice, True] = weight(practice, old)
            weights[practice, False] = weight(practice, [*old, *sites]) - weight(practice, old)
        shares = {key: one / sum(weights.values()) for key, one in weights.items()}
        seen = {
            (practice, True): sum(
                (self.observed or {}).get((zone, s), 0) for s in self.of(practice, old)
            )
            for practice in self.practices(old)
        }
        if any(seen.values()):
            staying = sum(shares[key] for key in seen)
            shares |= {key: staying * n / sum(seen.values()) for key, n in seen.items()}
        return shares

    def shares(self, sites, zone):
        shares = {}
        for (practice, _), share in self.won(sites, zone).items():
            site = self.nearest(self.of(practice, sites), zone)
            shares[site] = shares.get(site, 0) + share
        return shares

    def modelled(self, sites, each):
        """By site, the zones' people who use it, each counted as ``each`` says."""
        totals = dict.fromkeys(sites, 0)
        for zone in self.lived_in:
            for site, share in self.shares(sites, zone).items():
                totals[site] += self.served(zone) * share * each[zone]
        return totals

    @cached_property
    def everyone(self):
        return [1] * len(self.people)

    @cached_property
    def register(self):
        """For each of today's practices and each thing that it holds: inside, and outside."""
        people, work = (self.modelled(self.today, each) for each in (self.everyone, self.each))
        found = {}
        for practice in self.practices(self.today):
            own = self.of(practice, self.today)
            modelled, theirs = (sum(one[site] for site in own) for one in (people, work))
            listed = self.own("list_size", practice, modelled)
            outside, inside = max(listed - modelled, 0), min(listed, modelled)
            theirs *= inside / (modelled or 1)
            workload = self.own("weighted_list", practice, theirs + outside)
            share, gps = theirs / (theirs + outside or 1), self.columns["gps"][practice]
            found[practice] = {
                "patients": (inside, outside),
                "workload": (workload * share, workload * (1 - share)),
                "gps": (gps * share, gps * (1 - share)),
            }
        return found

    def held(self, what, sites):
        """By practice, once people have moved."""
        each, remain = self.everyone if what == "patients" else self.each, self.practices(sites)
        modelled = self.modelled(self.today, each)
        total = {p: sum(modelled[s] for s in self.of(p, self.today)) for p in self.register}
        held = {p: sum(self.register[p][what]) if p in self.register else 0 for p in remain}
        for zone in self.lived_in:
            before, after = self.won(self.today, zone), self.won(sites, zone)
            gains = {key: max(share - before.get(key, 0), 0) for key, share in after.items()}
            for (practice, old), share in before.items():
                leaving = self.served(zone) * each[zone] * (share - after.get((practice, old), 0))
                if leaving > 0 and total[practice] > 1e-6 and sum(gains.values()):
                    inside, outside = self.register[practice][what]
                    taken = (
                        leaving / total[practice] * (inside + outside * (practice not in remain))
                    )
                    if practice in remain:
                        held[practice] -= taken
                    for (other, _), gain in gains.items():
                        held[other] += taken * gain / sum(gains.values())
        for practice in self.register.keys() - remain:
            if total[practice] <= 1e-6:
                zones = [zone for zone in self.lived_in if self.served(zone)]
                zone = min(zones, key=lambda z: self.time(practice, z))
                for (other, _), share in self.won(sites, zone).items():
                    held[other] += sum(self.register[practice][what]) * share
        return held

    def patients(self, sites):
        held, modelled, found = (
            self.held("patients", sites),
            self.modelled(sites, self.everyone),
            {},
        )
        for site in sites:
            own = self.of(self.holder[site], sites)
            whole = sum(modelled[one] for one in own)
            found[site] = held[self.holder[site]] * (
                modelled[site] / whole if whole else 1 / len(own)
            )
        return found

    def displaced(self, sites):
        return sum(self.patients_today[site] for site in self.changes(sites)[1])

    def staff(self, sites):
        """Each practice's GPs, without the extra ones."""
        if self.model["staffing"] == "panel":
            workload = self.held("workload", sites)
            return {p: max(1, up(one / self.model["target_ratio"])) for p, one in workload.items()}
        floors = {p: min(1, self.columns["gps"][p]) for p in self.register}
        return {p: max(gps, floors.get(p, 1)) for p, gps in self.held("gps", sites).items()}

    def rooms(self, practice, sites):
        given = [self.own("max_gps", site, None) for site in self.of(practice, sites)]
        if all(one is None for one in given):
            return INF
        now = sum(self.own("max_gps", site, 0) for site in self.of(practice, self.today))
        gps = self.columns["gps"][practice] if practice in self.register else 0
        beyond = max(gps - now, 0) if self.model["staffing"] == "today" else 0
        kept = sum(self.own("max_gps", s, 0) for s in self.of(practice, sites) if s in self.today)
        return max(sum(filter(None, given)), kept + beyond)

    def gps(self, sites):
        staff, extra = self.staff(sites), self.model.get("extra_gps", 0)
        spare = [self.rooms(practice, sites) - gps for practice, gps in staff.items()]
        if min(spare) < -1e-9 or sum(down(min(one, extra)) for one in spare) < extra:
            return None
        return sum(staff.values()) + extra

    def shortage(self, sites, gps):
        ratio, workload = self.model["target_ratio"], self.held("workload", sites)
        lacks = {p: max(0, 1 - gps[p] * ratio / one) for p, one in workload.items() if one > 1e-9}
        strain = sum(workload[p] * lack**2 for p, lack in lacks.items()) / sum(workload.values())
        patients = self.held("patients", sites)
        return {
            "gps_short": sum(max(0, one / ratio - gps[p]) for p, one in workload.items()),
            "overloaded": sum(
                patients[p] for p in gps if workload[p] > 1.5 * ratio * gps[p] + 1e-6
            ),
            "strain": strain,
            "burden": self.total(sites) / sum(self.people) + 120 * strain,
        }


WAYS = ["nearest", "gravity", "flows", "nearest by modes", "gravity by modes"]


def practised(seed, way, staffing="today", sites=(7, 9)):
    """A scenario with branches, lists too long and too short, and rooms; and its oracle."""
    rng = random.Random(f"practices {seed} {way}")
    plain = random_case(seed, zones=(8, 12), sites=sites, limits=False)
    count, everyone = len(plain.times), sum(plain.people)
    order = rng.sample(range(count), count)
    today, new = order[:5], order[5:]
    holder = list(range(count))
    holder[today[3]], holder[today[4]] = today[0], rng.choice(today[:2])
    for site in new[1:]:
        holder[site] = rng.choice([site, today[0], today[2], new[0]])

    def column(among, draw, share=1.0):
        return [draw() if s in among and rng.random() < share else None for s in range(count)]

    columns = {
        "practice": [f"s{one:02}" for one in holder],
        "gps": column(today[:3], lambda: rng.choice([0, 0.5, 1.5, 2.5, 4])),
        "list_size": column(today[:3], lambda: round(everyone * rng.uniform(0.1, 0.6)), 0.8),
        "weighted_list": column(today[:3], lambda: round(everyone * rng.uniform(0.2, 0.5)), 0.3),
        "max_gps": column(order, lambda: rng.randint(2, 7), rng.choice([0, 0.6])),
        "capacity": column(order, lambda: round(everyone * 0.6), rng.choice([0, 0, 0.5])),
        "extend_gps": [2] * count,
        "extend_cost": [10 + site for site in range(count)],
    }
    columns["gps"][today[0]] = 2
    columns["list_size"][today[0]] = round(everyone * rng.uniform(0.2, 0.7))
    model = plain.model | {"staffing": staffing, "gp_weight": 1, "new_gps": 1.5, "decay": 1}
    model |= {"choice": "nearest"} if "nearest" in way else {}
    model |= {"extra_gps": 2} if rng.random() < 0.3 else {}
    model |= {"max_displaced": everyone / 3} if rng.random() < 0.3 else {}
    weights = [rng.choice([0.5, 1, 1.75, 3]) for _ in plain.people]
    pairs = [(zone, site) for zone in plain.lived_in for site in [*today, AWAY]]
    case = Practised(
        plain.people,
        plain.times,
        ["existing" if site in today else "candidate" for site in range(count)],
        model,
        columns,
        {"weight": weights},
        unreachable=150,
        observed={pair: rng.randint(1, 99) for pair in pairs if rng.random() < 0.5}
        if way == "flows"
        else None,
        weights=weights,
        holder=holder,
    )
    keys = {"zones__columns": {"workload_factor": "weight"}}
    if "modes" in way:
        scenario, case = with_modes(case, seed, **keys)
        zones = scenario.contents.zones.frame["id"]
        case = replace(case, weights=[weights[int(zone[1:])] for zone in zones])
    else:
        scenario = case.scenario(**keys)
    choice = scenario.problem.choice
    assert (choice is None) == ("nearest" in way)
    return scenario, replace(case, pulls=choice and np.exp(choice.log_pull).tolist())
