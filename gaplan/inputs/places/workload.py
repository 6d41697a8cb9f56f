"""What each zone's people ask of GPs: ``zones.columns.workload`` and ``workload_factor``."""

from __future__ import annotations

import numpy as np

from gaplan.errors import InputError
from gaplan.inputs.notes import Notes
from gaplan.inputs.places.amounts import read_amounts
from gaplan.inputs.places.places import Places
from gaplan.inputs.places.roles import Roles
from gaplan.support import words
from gaplan.support.arrays import Floats


def read_workload(zones: Places, roles: Roles, notes: Notes) -> Floats:
    """Each zone's workload, scaled so that the total is that of the population."""
    table, people = zones.table, zones.frame["population"].to_numpy(dtype=float)
    workload = people
    if "workload" in roles.found:
        workload = people * _weight_per_person(zones, people, roles, notes)
    if (factor := roles.found.get("workload_factor")) is not None:
        workload = workload * read_amounts(table, factor, "workload_factor", notes)
    if not workload.sum() > 0:
        raise InputError(
            f"{table.name}: the workload is 0 in every zone. Check zones.columns.workload, its "
            "weights and any workload_factor."
        )
    workload = workload * (people.sum() / workload.sum())
    each = workload[people > 0] / people[people > 0]
    notes.facts.append(
        f"{table.name}: the workload is scaled to the population, and runs from {each.min():.2f} "
        f"to {each.max():.2f} a person."
    )
    return np.asarray(workload)


def _weight_per_person(zones: Places, people: Floats, roles: Roles, notes: Notes) -> Floats:
    table, columns, weights = zones.table, roles.sums["workload"], roles.weights.get("workload")
    # Weighted people need not be whole, so 1.234 is not taken for thousands.
    values = table.numbers(columns, counts=True, people=weights is not None)[0]
    table.refuse(
        [(row, columns[at]) for row, at in np.argwhere(((values < 0) | (values > 1e12)).T)],
        "is not a number of people. Correct it.",
    )
    blank, values = np.isnan(values), np.nan_to_num(values)
    if weights is None:
        weighted, counted = values.sum(axis=0), people * ~blank.all(axis=0)
    else:
        weighted, counted = np.array(weights) @ values, values.sum(axis=0)
    known = (counted > 0) & (people > 0)
    if not known.any():
        return np.zeros(len(people))
    weight = weighted / np.where(known, counted, 1)
    if (unknown := ~known & (people > 0)).any():
        notes.warn(
            f"{table.name}: the workload's columns count nobody in zone "
            f"{words.some(zones.frame['id'][unknown])}, so its people have the region's mean "
            "weight. Fill them in."
        )
    for row, at in np.argwhere((blank & known).T)[:1]:
        notes.warn(
            f"{table.where(row, columns[at])}: {words.count((blank & known).sum(), 'cell')} "
            "suppressed or blank, and counted as nobody in the workload."
        )
    return np.asarray(np.where(known, weight, np.average(weight[known], weights=people[known])))
