"""``python -m benchmarks [NAME ...]`` prints the tables of docs/reference/benchmarks.md."""

from __future__ import annotations

import argparse
import logging
import os
import platform
import sys
from importlib import import_module

from benchmarks.harness import DATA

BENCHMARKS = {
    "search": "search.speed",
    "quality": "search.quality",
    "panel": "panel.by_staffing",
    "black-box": "objectives.black_box",
    "objectives": "objectives.three",
    "sweep": "search.sweep",
    "from-today": "today.options",
    "default-run": "commands.default_run",
    "england": "commands.england",
    "choice": "today.choice",
    "dispersals": "options.dispersals",
    "compare": "options.compare",
    "orlib": "exact.or_library",
    "capacitated": "exact.capacitated",
    "spopt": "exact.spopt",
    "certify": "exact.certify",
    "bounds": "bounds.gaps",
    "uflp": "bounds.uflp",
    "textbook": "exact.textbook",
    "large-medians": "exact.large_medians",
    "balanced": "staffing.balanced",
    "preferences": "staffing.preferences",
    "tables": "tables.wide",
    "roads": "roads.hawkes_bay",
    "large-roads": "roads.at_size",
    "point-sets": "scale.point_sets",
    "country-catchment": "scale.country_catchment",
    "country-panel": "scale.country_panel",
    "growth": "scale.growth",
    "report": "report.pages",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default, all"
    )
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if not DATA.is_dir():
        sys.exit(
            f"The benchmarks read their data from {DATA}, which is not there. Set GAPLAN_DATA."
        )
    logging.getLogger("gaplan").setLevel(logging.ERROR)
    print(
        f"Python {platform.python_version()} on {platform.system()} {platform.machine()}, "
        f"{os.cpu_count()} cores"
    )
    for name in names:
        module, function = BENCHMARKS[name].split(".")
        getattr(import_module(f"benchmarks.{module}"), function)()


if __name__ == "__main__":
    main()
