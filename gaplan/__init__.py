"""Where primary-care clinics should be, and how many GPs each needs.

The names here, in ``gaplan.exact`` and in ``gaplan.figures`` are the public interface. Every other
module is internal.
"""

from typing import TYPE_CHECKING

from gaplan.errors import GaplanError, InfeasibleError, InputError, NoPlanError
from gaplan.support.lazy import lazy
from gaplan.version import __version__

if TYPE_CHECKING:
    from gaplan import exact, figures
    from gaplan.inputs.loader import build, load
    from gaplan.inputs.scenario import Scenario
    from gaplan.inputs.starter.write import init
    from gaplan.report.exports.files import export
    from gaplan.report.render import plot
    from gaplan.results.kinds import (
        Appraisal,
        Assessment,
        FrontResult,
        Rollout,
        Solution,
        Sweep,
        open_result,
    )
    from gaplan.study.assess import assess
    from gaplan.study.check import check
    from gaplan.study.compare import compare
    from gaplan.study.front.run import run
    from gaplan.study.rollout import rollout
    from gaplan.study.sweep.run import sweep

__all__ = [
    "Appraisal",
    "Assessment",
    "FrontResult",
    "GaplanError",
    "InfeasibleError",
    "InputError",
    "NoPlanError",
    "Rollout",
    "Scenario",
    "Solution",
    "Sweep",
    "__version__",
    "assess",
    "build",
    "check",
    "compare",
    "exact",
    "export",
    "figures",
    "init",
    "load",
    "open_result",
    "plot",
    "rollout",
    "run",
    "sweep",
]

__getattr__ = lazy(
    __name__,
    {
        "gaplan.exact": (),
        "gaplan.figures": (),
        "gaplan.inputs.loader": ("build", "load"),
        "gaplan.inputs.scenario": ("Scenario",),
        "gaplan.inputs.starter.write": ("init",),
        "gaplan.report.exports.files": ("export",),
        "gaplan.report.render": ("plot",),
        "gaplan.results.kinds": (
            "Appraisal",
            "Assessment",
            "FrontResult",
            "Rollout",
            "Solution",
            "Sweep",
            "open_result",
        ),
        "gaplan.study.assess": ("assess",),
        "gaplan.study.check": ("check",),
        "gaplan.study.compare": ("compare",),
        "gaplan.study.rollout": ("rollout",),
        "gaplan.study.front.run": ("run",),
        "gaplan.study.sweep.run": ("sweep",),
    },
)
lazy("gaplan.exact", {"gaplan.study.front.run": ("front",)})
lazy("gaplan.results.base", {"gaplan.report.notebook": ("as_html",)})
