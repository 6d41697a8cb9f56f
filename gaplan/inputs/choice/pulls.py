"""The gravity model of today's clinics, as sums that an optimiser can use.

The pulls that reproduce the lists maximise a concave likelihood. With flows, the decay is the one
at which the most likely pulls are most likely.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gaplan.model.choice.areas import Area
from gaplan.support.arrays import Floats

DECAYS = (0.1, 20.0)
_SPAN = (
    25  # the most that a log pull may stray from that of the list, where the lists cannot be met
)
_SETTLING = 4  # turns, in which a new site's pull and its rivals come to agree


class Rivals(NamedTuple):
    """By zone: the log of the clinics' total weight, and their mean log pull per GP."""

    log_weight: Floats
    per_gp: Floats


class Market:
    """Some clinics and their zones, at one decay. Arrays by clinic have a place for every site."""

    def __init__(self, areas: list[Area], n_zones: int, decay: float) -> None:
        self._areas, self._n_zones, self.decay = areas, n_zones, decay
        self._shift, self._kernels = np.zeros(n_zones), []
        for area in areas:
            cost = decay * np.sqrt(area.travel)
            self._shift[area.zones] = least = cost.min(axis=0, initial=1e30)
            self._kernels.append(np.exp(least - cost))

    def weights(self, pull: Floats) -> Floats:
        """Each zone's total of pull times weight by travel, beside its nearest clinic's weight."""
        total = np.zeros(self._n_zones)
        for area, kernel in zip(self._areas, self._kernels, strict=True):
            total[area.zones] = pull[area.sites] @ kernel
        return total

    def lists(self, pull: Floats, people: Floats, weights: Floats) -> Floats:
        drawn, each = np.zeros(len(pull)), people / np.where(weights > 1e-280, weights, np.inf)
        for area, kernel in zip(self._areas, self._kernels, strict=True):
            drawn[area.sites] += kernel @ each[area.zones]
        return drawn * pull

    def fit(
        self, people: Floats, lists: Floats, start: Floats | None = None, tolerance: float = 1e-7
    ) -> tuple[Floats, float]:
        """The pulls that give these lists, 0 for a list of 0; and minus their log likelihood.

        The likelihood lacks the term for the travel that was observed, which no pull changes.
        """
        from scipy.optimize import Bounds, minimize

        free, everyone = np.flatnonzero(lists), lists.sum()
        share, pull = lists[free] / everyone, np.zeros(len(lists))
        scale = np.sqrt(share)  # which makes the curvature about the same for every clinic

        def loss(scaled: Floats) -> tuple[float, Floats]:
            pull[free] = np.exp(scaled / scale)
            weights = self.weights(pull)
            served = weights > 1e-280
            value = people[served] @ (np.log(weights[served]) - self._shift[served]) / everyone
            slope = self.lists(pull, people, weights)[free] / everyone - share
            return value - share @ (scaled / scale), slope / scale

        usual = np.log(share)
        bounds = Bounds((usual - _SPAN) * scale, (usual + _SPAN) * scale)
        first = usual if start is None else np.log(start[free])
        options = {"ftol": 0, "gtol": tolerance * scale.min(), "maxiter": 3000, "maxcor": 20}
        best = minimize(
            loss, first * scale, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        pull[free] = np.exp(best.x / scale)
        return pull, float(best.fun)

    def rivals(self, pull: Floats, gps: Floats) -> Rivals:
        weights, staffed = self.weights(pull), (pull > 0) & (gps > 0)
        per_gp = np.log(np.divide(pull, gps, out=np.ones(len(pull)), where=staffed))
        known = self.weights(pull * staffed)
        mean = np.divide(
            self.weights(pull * per_gp), known, out=np.full(len(known), np.nan), where=known > 0
        )
        usual = float(np.median(per_gp[staffed])) if staffed.any() else 0.0
        return Rivals(
            np.log(np.maximum(weights, 1e-300)) - self._shift, np.where(known > 0, mean, usual)
        )

    def newcomer(
        self, rivals: Rivals, people: Floats, travel: Floats, gps: float
    ) -> tuple[float, float]:
        """The log pull and the list of a new site, given its travel from each zone.

        Its pull per GP is that of the clinics that it would draw from, each counted by the people
        drawn. Pulls far apart are not comparable, so no regional average would do.
        """
        from scipy.special import expit, log_expit, softmax

        zones = np.flatnonzero(np.isfinite(travel) & (people > 0))
        if not len(zones):
            return float(np.log(gps) + np.median(rivals.per_gp)), 0.0
        lead, per_gp = (
            -self.decay * np.sqrt(travel[zones]) - rivals.log_weight[zones],
            rivals.per_gp[zones],
        )
        log_pull = np.log(gps) + per_gp[travel[zones].argmin()]
        for _ in range(_SETTLING):
            drawn = softmax(np.log(people[zones]) + log_expit(log_pull + lead))
            log_pull = np.log(gps) + drawn @ per_gp
        return float(log_pull), float(people[zones] @ expit(log_pull + lead))
