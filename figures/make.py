"""``python figures/make.py`` draws this folder's figures from the bundled examples."""

from __future__ import annotations

import tempfile
from pathlib import Path

import gaplan

FOLDER = Path(__file__).parent
GENTLE = {"model.max_loss": 5, "model.max_displaced": 5000}
FROM_TODAY = {"model.staffing": "today", "model.max_changes": 6}


def main() -> None:
    gentle = gaplan.run("northland", from_today=True, settings=GENTLE)
    target = gentle.clinics[gentle.clinics["plan"] == gentle.choose()]
    wanted = [
        (gaplan.run("northland", from_today=True), "options"),
        (gaplan.assess("northland", settings={"model.choice": "gravity"}), "fit"),
        (gaplan.run("northland", certify=True), "front generations plan access gainers equity"),
        (gaplan.assess("northland-practices"), "shortage practices"),
        (gaplan.assess("northland-modes"), "modes"),
        (gaplan.sweep("northland"), "sweep sweep_fronts site_frequency"),
        (gaplan.rollout("northland", target, settings=GENTLE | FROM_TODAY), "rollout"),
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
