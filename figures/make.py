"""``python figures/make.py`` draws this folder's figures from the bundled examples."""

from __future__ import annotations

import tempfile
from pathlib import Path

import gaplan

FOLDER = Path(__file__).parent
NEXT_FIVE = {"model": {"staffing": "panel", "keep_existing": True, "max_new": 5}}


def main() -> None:
    five = gaplan.run("northland", settings=NEXT_FIVE)
    target = five.clinics[five.clinics["plan"] == five.choose("shortest")]
    wanted = [
        (gaplan.run("northland", certify=True), "front generations plan access gainers equity"),
        (gaplan.sweep("northland"), "sweep sweep_fronts site_frequency"),
        (gaplan.rollout("northland", target), "rollout"),
        (gaplan.exact.day_night_grid("northland"), "day_night day_night_grid"),
        (gaplan.exact.preferences_grid("town", [6], [15, 17, 19]), "preferences"),
        (gaplan.exact.homecare("city"), "homecare"),
    ]
    for result, names in wanted:
        with tempfile.TemporaryDirectory() as scratch:
            for path in gaplan.plot(result, scratch):
                if path.stem in names.split():
                    (FOLDER / path.name).write_bytes(path.read_bytes())


if __name__ == "__main__":
    main()
