"""Crossover of three plans: the changes that turn plan A into plan B are applied to plan C.

Changes in areas far apart add up, so the child's cost and travel can be predicted, and only
children predicted to improve the front are scored. It matters most where sites differ in cost.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gaplan.model.problem import Problem
from gaplan.search.archive import KEPT, Archive, open_by_plan
from gaplan.support import money
from gaplan.support.arrays import Ints

_PARENTS = 256
_NEAREST_PLANS = 24


def combinations(problem: Problem, archive: Archive, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield children of archived plans that should improve the front, smallest gain first."""
    entries = [entry for level in archive.levels for entry in level[:KEPT]]
    start = int(np.clip(rng.integers(-_PARENTS, len(entries)), 0, max(0, len(entries) - _PARENTS)))
    entries = entries[start : start + _PARENTS]
    if len(entries) < 3:
        return
    genes = open_by_plan(entries, problem.n_sites).astype(np.float32)
    size = genes.sum(axis=1)
    apart = (size + size[:, None] - 2 * genes @ genes.T).astype(np.intp)
    ranked = np.sort(apart * _PARENTS + np.arange(len(entries)))
    away, similar = np.divmod(ranked[:, 1 : _NEAREST_PLANS + 1], _PARENTS)
    one, other = similar[:, :, None], similar[:, None, :]
    separate = apart.take(one * len(entries) + other) == away[:, :, None] + away[:, None, :]
    a, b, c = np.unravel_index(np.flatnonzero(separate & (one < other)), separate.shape)
    b, c = similar[a, b], similar[a, c]

    cost, travel = np.array([(entry.cost, entry.travel) for entry in entries]).T
    cost, travel = cost[b] + cost[c] - cost[a], travel[b] + travel[c] - travel[a]
    least = genes @ problem.staffing.whole_floor
    best = archive.best_at(money.each_rounded(cost))
    promising = (travel < best * (1 - 1e-6)) & (best < np.inf) & (best > 0)
    promising &= least[b] + least[c] - least[a] <= problem.staffing.most_total
    chosen = promising.nonzero()[0]
    # A large predicted gain mostly comes from two changes to one area, which do not add up.
    chosen = chosen[np.argsort(1 - travel[chosen] / best[chosen], kind="stable")]
    keys = np.array([entry.key for entry in entries])
    for index, key in zip(
        chosen.tolist(), (keys[a] ^ keys[b] ^ keys[c])[chosen].tolist(), strict=True
    ):
        if not archive.knows(key):
            yield (genes[b[index]] + genes[c[index]] - genes[a[index]]).nonzero()[0]
