"""The one place that talks to PuLP, in version 3.3 or 4, and through it to a solver."""

from __future__ import annotations

import inspect
import math
import textwrap
import warnings
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from gaplan.errors import InputError, WorkerLostError
from gaplan.exact.milp.programme import Milp
from gaplan.exact.milp.scaling import Scaled
from gaplan.support import words
from gaplan.support.arrays import Floats
from gaplan.support.clock import Clock
from gaplan.support.parallel import within_time

# With a good plan already in hand, HiGHS's primal heuristics take most of the time of a proof.
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_CAREFUL = {"presolve": "off", "mip_feasibility_tolerance": 1e-8, "random_seed": 1}
"""The HiGHS options for a second try, after it has failed with the usual ones."""

_BLIND_S = 4e-5
"""The seconds per coefficient for which PuLP and a solver may not check the time limit."""

FAILED = "solver_failed"
_Run = tuple[bool, float, bool]
"""A solver run's result: whether it has a solution, its lower bound, and whether it finished."""


class _FailureError(Exception):
    """The solver ended with no answer, and not for want of time."""


@dataclass(frozen=True)
class Solver:
    """A MILP solver's name and settings, with its time limit and the relative gap to stop at."""

    clock: Clock
    name: str = "highs"
    gap: float = 0.0
    plain: bool = False
    """Whether to use the textbook formulation, with no heuristic, reduction or special bound."""
    jobs: int = 1
    setbacks: dict[str, str] = field(default_factory=dict)
    """The reasons other than time that have kept a solve from a proof, each with a message."""

    @property
    def reason(self) -> str:
        """Why the solve stopped without a proof: time, an interrupt or a solver's trouble."""
        if self.clock.expired or not self.setbacks:
            return self.clock.reason
        return FAILED if FAILED in self.setbacks else next(iter(self.setbacks))

    def fail(self, how: str) -> None:
        self.setbacks[FAILED] = (
            f"The solver {self.name} failed ({how}). Try another exact.solver or exact.method, or "
            "costs and populations in larger units."
        )

    def portion(self, share: float, at_most_s: float = math.inf) -> Solver:
        return replace(self, clock=self.clock.portion(share, at_most_s))


@dataclass(frozen=True)
class Outcome:
    """A MILP's result. ``values`` is None with no solution, and ``bound`` is inf if infeasible."""

    values: Floats | None
    objective: float
    bound: float
    finished: bool


_STOPPED = Outcome(None, math.inf, -math.inf, finished=False)


def solve(
    milp: Milp, solver: Solver, cutoff: float = math.inf, *, heuristics: bool = True
) -> Outcome:
    """Minimise a MILP, ignoring solutions above ``cutoff``, so that its bound may stop there.

    A known plan is passed as the cutoff, which works in both versions of PuLP. ``heuristics=False``
    turns off the solver's primal heuristics, for when a better solution is unlikely.
    """
    if solver.clock.expired:
        return _STOPPED
    scaled = Scaled(milp)
    try:
        if scaled.matrix.nnz * _BLIND_S < solver.clock.slack + 1:
            return _solve(scaled, solver, cutoff, heuristics)
        return within_time(solver.clock, _solve, scaled, solver, cutoff, heuristics) or _STOPPED
    except (_FailureError, WorkerLostError) as failure:
        solver.fail(str(failure))
        return _STOPPED


def _solve(scaled: Scaled, solver: Solver, cutoff: float, heuristics: bool) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces PuLP 4
        built = _build(scaled, solver.clock)
        if built is None:
            return _STOPPED
        problem, variables = built
        if solver.name.lower() == "highs":
            solved, bound, finished = _run_highs(problem, solver, cutoff / scaled.unit, heuristics)
        else:
            solved, bound, finished = _run_other(problem, solver)
    bound *= scaled.unit
    if not solved:
        return Outcome(None, math.inf, min(bound, cutoff), finished)
    values = np.array([variable.varValue or 0.0 for variable in variables])
    objective = float(values @ scaled.costs) * scaled.unit
    if finished and not (solver.gap and math.isfinite(bound)):
        bound = objective - solver.gap * abs(objective)
    if not finished and bound >= objective:  # as CBC may have it, though it was stopped
        bound = -math.inf
    return Outcome(values * scaled.units, objective, min(bound, objective, cutoff), finished)


def check_solver(name: str) -> None:
    if name.lower() != "highs":
        _find(name)


def _build(milp: Scaled, clock: Clock) -> tuple[Any, list[Any]] | None:
    import pulp

    problem = pulp.LpProblem("gaplan", pulp.LpMinimize)
    bounds = zip(milp.low.tolist(), milp.high.tolist(), milp.whole.tolist(), strict=True)
    variables = [
        problem.add_variable(
            f"v{index:08}",
            low if math.isfinite(low) else None,
            high if math.isfinite(high) else None,
            pulp.LpInteger if whole else pulp.LpContinuous,
        )
        for index, (low, high, whole) in enumerate(bounds)
    ]
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem += expression(list(zip(variables, milp.costs.tolist(), strict=True)))
    matrix = milp.matrix
    used = [variables[index] for index in matrix.indices.tolist()]
    terms, ends = list(zip(used, matrix.data.tolist(), strict=True)), matrix.indptr.tolist()
    for row, (sense, side) in enumerate(zip(milp.senses, milp.sides.tolist(), strict=True)):
        if row % 1024 == 0 and clock.expired:
            return None
        left = expression(terms[ends[row] : ends[row + 1]])
        if ends[row] == ends[row + 1]:  # solvers differ on an empty row, so give it a constant
            left, side = expression([(variables[0], 1.0)]), side + 1
        problem += (
            left <= side if sense == "<=" else left >= side if sense == ">=" else left == side
        )
    return problem, variables


def _run_highs(problem: Any, solver: Solver, cutoff: float, heuristics: bool) -> _Run:
    """Solve with HiGHS and read its own status, as PuLP 3.3 calls a timed-out solve optimal."""
    import highspy
    import pulp

    clock = solver.clock

    def on_check(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    class Stoppable(pulp.HiGHS):  # type: ignore[misc]
        def callSolver(self, lp: Any, **_: Any) -> None:
            if math.isfinite(clock.left):
                lp.solverModel.setOptionValue("time_limit", max(clock.left, 0.01))
            lp.solverModel.cbMipInterrupt += on_check
            lp.solverModel.run()
            lp.solverModel.clearCallbacks()

    options: dict[str, Any] = {} if heuristics else dict(_NO_HEURISTICS)
    if math.isfinite(cutoff):
        options["objective_bound"] = cutoff
    known = highspy.HighsModelStatus
    for more in ({}, _CAREFUL):
        problem.solve(Stoppable(msg=False, gapRel=solver.gap, gapAbs=0.0, **options | more))
        status, info = problem.solverModel.getModelStatus(), problem.solverModel.getInfo()
        if status in (known.kInfeasible, known.kUnboundedOrInfeasible, known.kObjectiveBound):
            return False, math.inf, True
        if status in (known.kOptimal, known.kTimeLimit, known.kInterrupt):
            feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
            bound = info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf
            if feasible or status != known.kOptimal:
                return feasible, bound, status == known.kOptimal
    raise _FailureError(problem.solverModel.modelStatusToString(status).lower())


def _run_other(problem: Any, solver: Solver) -> _Run:
    import pulp

    left = solver.clock.left
    limit = max(1, math.ceil(left)) if math.isfinite(left) else None
    name = _find(solver.name)
    takes_gap = "gapRel" in inspect.signature(type(pulp.getSolver(name))).parameters
    options = {"gapRel": solver.gap} if takes_gap else {}
    try:
        result = problem.solve(pulp.getSolver(name, msg=False, timeLimit=limit, **options))
    except (pulp.PulpSolverError, OSError) as error:
        if solver.clock.expired:  # Ctrl-C also reaches a solver's own process
            return False, -math.inf, False
        raise _FailureError(textwrap.shorten(str(error), 100)) from None
    if isinstance(result, int):  # PuLP 3.3
        infeasible = result == pulp.LpStatusInfeasible
        finished = problem.sol_status == pulp.LpSolutionOptimal
        solved = finished or problem.sol_status == pulp.LpSolutionIntegerFeasible
        bound = None
    else:
        infeasible = result.status == pulp.LpSolveStatus.Infeasible
        finished = result.status in (pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.GapLimit)
        solved, bound = result.has_solution, result.best_bound
    # Out of time, CBC may say that there is no solution, and GLPK that its last is the best.
    if solver.clock.expired:
        return solved and not infeasible, -math.inf if infeasible or bound is None else bound, False
    if infeasible:
        return False, math.inf, True
    if not solved and limit is None:
        raise _FailureError("it gave no answer")
    return solved, -math.inf if bound is None else bound, finished


@cache
def _find(name: str) -> str:
    """PuLP's name for a solver that it can run here."""
    import pulp

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        available = {str(known).lower(): str(known) for known in pulp.listSolvers(True)}
    wanted = name.lower()
    aliases = ["pulp_cbc_cmd", "coin_cmd"] if wanted == "cbc" else [f"{wanted}_py", f"{wanted}_cmd"]
    for key in (wanted, *aliases):
        if key in available:
            return available[key]
    raise InputError(
        f"exact.solver: PuLP finds no solver '{name}' on this machine. Install it, or choose from: "
        f"{words.some(available.values(), 20)}."
    )
