"""What a practice holds today and its patients take with them: a list, a workload or GPs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from gaplan.model.choice.attendance import Attendance
from gaplan.support.arrays import Bools, Floats, Ints

_NOBODY = 1e-6  # people


class Holding:
    """An ``amount`` by practice, of which the share ``inside`` belongs to the zones' people.

    Each of them who leaves takes a part of that share, in proportion to their zone's ``weight``.
    ``total_weight`` is that of each practice's people today. The rest moves only when the
    practice closes, and then goes where they go. A practice that no zone's people use is *idle*:
    when it closes, all that it holds goes where the people of its ``nearest_zone`` go.
    """

    def __init__(
        self,
        today: Attendance,
        amount: Floats,
        inside: Floats | float,
        weight: Floats,
        total_weight: Floats,
        nearest_zone: Callable[[Ints], Ints],
    ) -> None:
        self._today, self.amount, self.weight = today, amount, weight
        used = total_weight > _NOBODY
        self.closing_rate = np.divide(amount, total_weight, out=np.zeros(len(used)), where=used)
        """What a person of weight 1 takes from a practice that closes."""
        self.rate = self.closing_rate * inside
        """What they take from one that stays open."""
        self.idle: Ints = np.flatnonzero(~used & (amount > 0))
        self.idle_zone = nearest_zone(self.idle)

    def after(self, remains: Bools, attendance: Attendance, *, stays: bool = False) -> Floats:
        """By practice, given those that remain. With ``stays``, only a closure moves any."""
        rate = np.where(remains, 0 if stays else self.rate, self.closing_rate)
        held = self.amount + attendance.follow(self._today, rate, self.weight)
        closed = ~remains[self.idle]
        for practice, zone in zip(self.idle[closed], self.idle_zone[closed].tolist(), strict=True):
            others, shares = attendance.shares(zone)
            np.add.at(held, others, self.amount[practice] * shares)
        return np.where(remains, np.maximum(held, 0), 0.0)

    def numbers(self, name: str) -> dict[str, Any]:
        """What the report's page needs in order to do the same. ``idle_zone`` counts from 1."""
        idle_zone = np.zeros(len(self.amount), dtype=np.intp)
        idle_zone[self.idle] = self.idle_zone + 1
        parts = {"today": self.amount, "rate": self.rate, "closing_rate": self.closing_rate}
        return {f"{name}_{part}": one for part, one in (parts | {"idle_zone": idle_zone}).items()}
