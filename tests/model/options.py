"""Options again, in plain Python, person by person."""

from collections import Counter

from tests.oracle import INF


def random_option(case, rng, name):
    """Any mix of the actions that is valid, with sites as numbers."""
    new = [site for site in case.sites if site not in case.today]
    opened = rng.sample(new, rng.randint(0, 2))
    close = rng.sample(case.today, rng.randint(0, 3))
    if rng.random() < 0.5:
        close = case.of(rng.choice(case.practices(case.today)), case.today)
    sites = sorted({*case.today, *opened} - {*close})
    order = case.practices([*case.today, *opened])
    rng.shuffle(order)
    merge = {
        p: rng.choice(order[at + 1 :]) for at, p in enumerate(order[:-1]) if rng.random() < 0.35
    }
    return {
        "name": name,
        "close": close,
        "gps_leave": rng.random() < 0.5,
        "merge": dict(rng.sample(sorted(merge.items()), len(merge))),
        "open": opened,
        "extend": rng.sample(sites, rng.randint(0, 2)),
        "gps": {site: rng.choice([0.5, 2]) for site in rng.sample(sites, rng.randint(0, 2))},
    }


def with_ids(option):
    name = "s{:02}".format
    return option | {
        **{key: list(map(name, option[key])) for key in ("close", "open", "extend")},
        "merge": {name(one): name(other) for one, other in option["merge"].items()},
        "gps": {name(site): gps for site, gps in option["gps"].items()},
    }


class Outcome:
    """What follows from an option, in a ``Practised`` case."""

    def __init__(self, case, option):
        blank = {"close": [], "gps_leave": False, "merge": {}, "open": [], "extend": [], "gps": {}}
        self.case, self.option = case, (option := blank | option)
        self.sites = sorted({*case.today, *option["open"]} - {*option["close"]})
        self.practices = sorted({self.owner(site) for site in self.sites})
        self.chosen = sorted(
            {*self.sites, *(site for site in case.today if self.owner(site) in self.practices)}
        )
        self.ended = [p for p in case.register if self.owner(p) not in self.practices]
        self.patients = self.pooled(case.held("patients", self.chosen))
        self.workload = self.pooled(case.held("workload", self.chosen))
        self.moves = list(self._moves())
        self.gps = self._gps()

    def owner(self, site):
        practice = self.case.holder[site]
        while practice in self.option["merge"]:
            practice = self.option["merge"][practice]
        return practice

    def pooled(self, amounts):
        return {
            p: sum(one for site, one in amounts.items() if self.owner(site) == p)
            for p in self.practices
        }

    def _moves(self):
        """A zone, its people's practice today, the one that wins them, and how many they are."""
        case = self.case
        for zone in case.lived_in:
            before, after = case.won(case.today, zone), case.won(self.chosen, zone)
            gains = {key: max(share - before.get(key, 0), 0) for key, share in after.items()}
            for key, share in before.items():
                staying = min(share, after.get(key, 0))
                yield zone, key[0], key[0], case.served(zone) * staying
                for other, gain in gains.items():
                    if gain:
                        moving = (share - staying) * gain / sum(gains.values())
                        yield zone, key[0], other[0], case.served(zone) * moving

    def _gps(self):
        case, gps = self.case, Counter(self.option["gps"])
        for practice in case.practices(self.chosen):
            today = practice in case.register
            gps[practice] += case.columns["gps"][practice] if today else case.model["new_gps"]
        for practice in [] if self.option["gps_leave"] else self.ended:
            heirs = Counter()
            for zone, old, new, people in self.moves:
                heirs[new] += people * case.each[zone] * (old == practice)
            if heirs.total() <= 1e-6:
                zones = [zone for zone in case.lived_in if case.served(zone)]
                zone, heirs = min(zones, key=lambda z: case.time(practice, z)), Counter()
                for (heir, _), share in case.won(self.chosen, zone).items():
                    heirs[heir] += share
            for heir, share in heirs.items():
                gps[heir] += case.columns["gps"][practice] * share / heirs.total()
        return self.pooled(gps)

    def panel(self, practice):
        return self.workload[practice] / self.gps[practice] if self.gps[practice] else INF

    def spare_rooms(self, practice):
        case, own = self.case, [site for site in self.sites if self.owner(site) == practice]
        rooms = [
            case.own("max_gps", site, 0) + 2 * (site in self.option["extend"])
            for site in own
            if case.own("max_gps", site, None) is not None
        ]
        needed = max(self.gps[practice], self.workload[practice] / case.model["target_ratio"])
        return sum(rooms) - needed if rooms else float("nan")

    def trips(self):
        """Each move, with the site used today and the travel before and after."""
        case = self.case
        for zone, old, new, people in self.moves:
            if people:
                was = case.nearest(case.of(old, case.today), zone)
                now = min(
                    case.time(s, zone) for s in self.sites if self.owner(s) == self.owner(new)
                )
                yield old, self.owner(new), people, was, case.time(was, zone), now

    def everyone(self, today):
        totals = Counter()
        for old, new, people, site, before, after in self.trips():
            totals["served"] += people
            totals["travel_made"] += people * after
            totals["further"] += people * (after > before + 1e-9)
            totals["larger_panel"] += people * (self.panel(new) > 1.01 * today.panel(old))
            totals["smaller_panel"] += people * (today.panel(old) > 1.01 * self.panel(new))
            totals["displaced"] += people * (site not in self.sites)
            totals["dispersed"] += people * (old in self.ended)
        totals["travel_made"] /= totals.pop("served")
        return dict(totals)

    def row(self, today):
        case, option, model = self.case, self.option, self.case.model
        ratio, workload, gps = model["target_ratio"], self.workload, self.gps
        capital = sum(10 + site for site in option["extend"])
        capital += model["open_cost"] * len(option["open"])
        capital += model["close_cost"] * len(option["close"])
        running = model["clinic_weight"] * (len(self.sites) - len(case.today))
        short = {p: max(0, workload[p] / ratio - gps[p]) for p in gps}
        squares = sum((short[p] * ratio) ** 2 / workload[p] for p in gps if short[p] > 1e-9)
        return self.everyone(today) | {
            "spend": running + sum(gps.values()) - sum(today.gps.values()) + capital / 10,
            "capital": capital,
            "mean_travel": case.total(self.sites) / sum(case.people),
            "gps": sum(gps.values()),
            "gps_short": sum(short.values()),
            "strain": squares / sum(workload.values()),
            "overloaded": sum(
                self.patients[p] for p in gps if workload[p] > 1.5 * ratio * gps[p] + 1e-6
            ),
            "displaced": case.displaced(self.sites),
            "dispersed": sum(today.patients[practice] for practice in self.ended),
        }
