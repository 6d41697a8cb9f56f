"""Today's network, from which change is measured."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gaplan.model.choice.attendance import Attendance
from gaplan.model.staffing import Panel
from gaplan.model.travel import Nearest
from gaplan.support.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from gaplan.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Today:
    """``went`` is each zone's nearest clinic. The arrays are by site, and 0 with no clinic."""

    sites: Ints
    went: Nearest
    attendance: Attendance
    patients: Floats
    gps: Floats
    """As given; or, where ``modelled``, as the ``panel`` rule would have them."""
    modelled: Bools
    lists: Floats
    """The people displaced if the clinic closes: its real list, or else its modelled patients."""

    @classmethod
    def of(cls, problem: Problem) -> Today:
        known, sites = problem.sites, np.flatnonzero(problem.sites.existing)
        went = problem.travel.nearest(sites)
        attendance = problem.attend(sites, went)
        patients = attendance.patients
        modelled = known.existing & np.isnan(known.gps)
        by_panel = Panel(problem).needed(np.arange(problem.n_sites), patients)
        gps = np.where(modelled, by_panel, np.where(known.existing, known.gps, 0.0))
        lists = np.where(np.isnan(known.list_size), patients, known.list_size) * known.existing
        return cls(sites, went, attendance, patients, gps, modelled, lists)
