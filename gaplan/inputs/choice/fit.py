"""From a scenario's GPs, lists or flows to its gravity model, and how well that forecasts."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from gaplan.inputs.choice.pulls import DECAYS, Market
from gaplan.model.choice.areas import areas
from gaplan.model.choice.attendance import Flows
from gaplan.model.choice.gravity import NO_PULL, Gravity
from gaplan.model.problem import Problem
from gaplan.support.arrays import Bools, Floats, sums
from gaplan.support.words import count, some

DECAY = 2.0
_CLOSE = 0.01  # the error in a list, beyond which the fit has not converged
_TRIALS = 200  # clinics hidden, at most
_FEWEST_TRIALS = 5


class Fit:
    """``problem`` has no choice yet. ``fitted_to`` is ``flows``, ``lists`` or ``gps``."""

    def __init__(self, problem: Problem, observed: Flows | None) -> None:
        self._practices = practices = problem.practices
        observed = observed and practices.flows(observed)
        self._problem, self._observed = problem, observed
        self.warnings: list[str] = []
        sites, rules, travel = problem.sites, problem.rules, problem.travel
        self._today = np.flatnonzero(practices.today)
        base = travel.nearest(np.flatnonzero(sites.existing)).travel
        self._people = np.where(np.isfinite(base), problem.served, 0.0)
        zones, decay = np.flatnonzero(self._people), rules.decay or DECAY
        reach = decay / 2 if observed and not rules.decay else decay
        self._areas = (
            areas(travel, practices, zones, self._today, base, reach) if len(zones) else []
        )
        listed = not np.isnan(sites.list_size[self._today]).all()
        self.fitted_to = "flows" if observed else "lists" if listed else "gps"
        self._lists = self._wanted_lists()
        if observed and not rules.decay:
            decay = self._likeliest_decay(observed)
        elif not rules.decay and problem.unit != "min":
            self.warnings.append(
                f"model.decay is {DECAY:g} by default, which suits minutes, but travel is in "
                f"{problem.unit}. Set it, or give [flows] to fit it."
            )
        self._market = Market(self._areas, len(base), decay)
        self._pull = self._todays_pulls()
        self.gravity = self._with_new_sites()

    def _name(self, which: Bools) -> str:
        return some(self._problem.site_ids(np.flatnonzero(which)))

    def _wanted_lists(self) -> Floats:
        """The patients that each clinic should get. With flows, ``_people`` becomes theirs."""
        problem = self._problem
        reached = np.zeros(problem.n_sites, dtype=bool)
        for area in self._areas:
            reached[area.sites] |= np.isfinite(area.travel).any(axis=1)
        if (lost := self._practices.today & ~reached).any():
            self.warnings.append(
                f"Nobody can reach {self._name(lost)}, so it gets no patients and is left out of "
                "the fit. Check its location and its travel."
            )
        if self._observed:
            zone, site, people = self._observed
            inside = people * (self._people[zone] > 0)
            self._people, lists = (
                sums(zone, inside, len(self._people)),
                sums(site, inside, problem.n_sites),
            )
        else:
            lists = np.where(reached, self._given_lists(), 0.0)
        if (empty := reached & (lists == 0)).any():
            what = {"flows": "no flows", "lists": "a list of 0", "gps": "no GPs"}[self.fitted_to]
            self.warnings.append(
                f"{self._name(empty)} has {what}, so nobody chooses it. Correct that, or mark it "
                "as a candidate if it is not open."
            )
        return np.asarray(lists * (self._people.sum() / (lists.sum() or 1)))

    def _given_lists(self) -> Floats:
        """The lists; where one is blank, its GPs' worth. With no lists at all, the GPs."""
        sites, today = self._problem.sites, self._today
        counted = today[sites.gps[today] > 0]
        vacant = (sites.gps == 0) & (self._problem.register is not None)  # it still has patients
        usual_gps = np.median(sites.gps[counted]) if len(counted) else 1.0
        gps = np.where(np.isnan(sites.gps) | vacant, usual_gps, sites.gps)
        if self.fitted_to == "gps":
            return gps
        blank, both = (
            np.isnan(sites.list_size),
            today[(sites.list_size[today] > 0) & (gps[today] > 0)],
        )
        if (unlisted := blank & self._practices.today).any():
            self.warnings.append(
                f"{self._name(unlisted)} has no list_size, so it was taken to have "
                "the median list for its GPs. Fill it in for a better fit."
            )
        usual = np.median(sites.list_size[both] / gps[both]) if len(both) else 1.0
        return np.where(blank, usual * gps, sites.list_size)

    def _likeliest_decay(self, observed: Flows) -> float:
        from scipy.optimize import minimize_scalar

        people = observed.people * (self._people[observed.zone] > 0)
        if not people.any():
            return DECAY
        travelled = np.average(
            np.sqrt(self._practices.trips(self._problem.travel, observed.site, observed.zone)),
            weights=people,
        )
        pull = None

        def loss(log_decay: float) -> float:
            nonlocal pull
            market = Market(self._areas, len(self._people), float(np.exp(log_decay)))
            pull, value = market.fit(self._people, self._lists, pull, 1e-5)
            return float(value + market.decay * travelled)

        best = minimize_scalar(
            loss, bounds=np.log(DECAYS), method="bounded", options={"xatol": 1e-4}
        )
        decay = float(np.exp(best.x))
        if not DECAYS[0] * 1.05 < decay < DECAYS[1] / 1.05:
            self.warnings.append(
                f"The fit of model.decay did not converge: it ran to {decay:.2g}, the end of its "
                "range. Check the flows' columns and the unit of travel, or set model.decay."
            )
        return decay

    def _todays_pulls(self) -> Floats:
        market, lists = self._market, self._lists
        if self.fitted_to == "gps" or not lists.any():
            return lists
        pull, _ = market.fit(self._people, lists)
        fitted = market.lists(pull, self._people, market.weights(pull))
        error = np.abs(np.divide(fitted - lists, lists, out=np.zeros(len(lists)), where=lists > 0))
        if error.max() > _CLOSE:
            worst = np.argsort(-error, kind="stable")[: (error > _CLOSE).sum()]
            listing = some(
                f"{self._problem.sites.ids[site]} ({fitted[site]:,.0f} for {lists[site]:,.0f})"
                for site in worst
            )
            self.warnings.append(
                f"The fit to the lists did not converge for {count(len(worst), 'clinic')}: "
                f"{listing}. No pull can give a clinic more people than can reach it, or fewer "
                "than have no other. Check the lists, and that the zones cover where the "
                "patients live."
            )
        return pull

    def _with_new_sites(self) -> Gravity:
        problem, pull = self._problem, self._pull
        log_pull = np.log(pull, out=np.full(len(pull), NO_PULL), where=pull > 0)
        today = Gravity(
            problem.travel,
            problem.served,
            self._practices,
            self._market.decay,
            log_pull,
            self._observed,
        )
        fitted = replace(problem, choice=today)
        self._gps, sizes = fitted.today.practice_gps, fitted.opening_gps
        rivals, log_pull = self._market.rivals(pull, self._gps), log_pull.copy()
        for site in np.flatnonzero(problem.new & ~self._practices.is_branch).tolist():
            travel = problem.travel.rows(np.array([site]))[0]
            log_pull[site] = self._market.newcomer(rivals, self._people, travel, sizes[site])[0]
        return replace(today, log_pull=log_pull[self._practices.holder])

    @cached_property
    def forecasts(self) -> Floats:
        """Each clinic's list if it is hidden and then opened as a new site, over its real list.

        It is NaN where the real list is not known, and beyond a sample of the clinics.
        """
        problem, market, lists = self._problem, self._market, self._lists
        known = self._observed is not None or ~np.isnan(problem.sites.list_size)
        sites, found = (
            np.flatnonzero((lists > 0) & (self._gps > 0) & known),
            np.full(len(lists), np.nan),
        )
        for site in sites[:: -(-len(sites) // _TRIALS)] if len(sites) >= _FEWEST_TRIALS else ():
            rivals = market.rivals(self._pulls_without(site), self._gps)
            own = np.flatnonzero((self._practices.holder == site) & problem.sites.existing)
            travel = problem.travel.rows(own).min(axis=0)
            found[site] = (
                market.newcomer(rivals, self._people, travel, self._gps[site])[1] / lists[site]
            )
        return found

    def _pulls_without(self, hidden: int) -> Floats:
        """The pulls without this clinic, its people having gone where their neighbours do."""
        pull = self._pull.copy()
        pull[hidden] = 0
        if self._observed is None:  # the others' lists then grow just as these pulls say
            return pull
        zone, site, people = self._observed
        people = people * (site != hidden)
        others = sums(zone, people, len(self._people))
        grown = (
            people
            * np.divide(self._people, others, out=np.zeros(len(others)), where=others > 0)[zone]
        )
        lists = sums(site, grown, len(pull))
        return self._market.fit(self._people * (others > 0), lists, self._pull, 1e-2)[0]
