"""The solvers that CVXPY reaches, as GBD's back ends."""

import ctypes
import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hotx._backend import SolverFailure, is_left_behind
from hotx._cvxpy_model import COVERED, Formulation, import_cvxpy
from hotx._slots import Slots
from hotx._types import Booleans, Doubles

# A MILP solver cannot be stopped from outside. So it first gets this many seconds, and starts
# again with four times as long until that is enough.
_FIRST_SECONDS = 2.0


@dataclass(frozen=True)
class _Settings:
    """How one solver is made exact enough."""

    time_option: str
    options: dict[str, Any]
    attempts: list[dict[str, Any]] = field(default_factory=lambda: [{}])
    """Further options, which are tried in turn until a solve converges."""
    objective_scale: float = 1.0


# Each gap is 0, so that a solver that reports `optimal` has proven its objective.
_MILP_TOLERANCE = 1e-9
_MASTERS = {
    "HIGHS": _Settings(
        "time_limit",
        {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "threads": 1}
        | {f"{of}_feasibility_tolerance": _MILP_TOLERANCE for of in ("mip", "primal", "dual")},
    ),
    "SCIP": _Settings(
        "limits/time",
        {"numerics/feastol": _MILP_TOLERANCE, "numerics/dualfeastol": _MILP_TOLERANCE}
        | {"misc/catchctrlc": False},
    ),
    # CBC ignores an improvement of under 1e-5, and CVXPY cannot change that.
    "CBC": _Settings(
        "maximumSeconds",
        {"allowableGap": 0.0, "allowableFractionGap": 0.0}
        | {f"{of}Tolerance": _MILP_TOLERANCE for of in ("integer", "primal", "dual")},
        objective_scale=1e4,
    ),
    "GUROBI": _Settings(
        "TimeLimit",
        {"MIPGap": 0.0, "MIPGapAbs": 0.0}
        | {f"{of}Tol": _MILP_TOLERANCE for of in ("IntFeas", "Feasibility", "Optimality")},
    ),
    "MOSEK": _Settings(
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        {f"MSK_DPAR_MIO_TOL_{of}_GAP": 0.0 for of in ("REL", "ABS")}
        | {f"MSK_DPAR_MIO_TOL_{of}": _MILP_TOLERANCE for of in ("ABS_RELAX_INT", "FEAS")},
    ),
}
_PRIMALS = {
    "CLARABEL": _Settings(
        "time_limit",
        {f"tol_{of}": 1e-11 for of in ("gap_abs", "gap_rel", "feas")},
        attempts=[{"max_step_fraction": share} for share in (0.99, 0.9, 0.6)],
    ),
    "SCS": _Settings("time_limit_secs", {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iters": 20_000}),
    "MOSEK": _Settings(
        "MSK_DPAR_OPTIMIZER_MAX_TIME",
        {f"MSK_DPAR_INTPNT_CO_TOL_{of}": 1e-10 for of in ("REL_GAP", "PFEAS", "DFEAS")},
    ),
}


@contextmanager
def _own_ctrl_c() -> Iterator[None]:
    """Restores the handler of Ctrl-C, which CBC replaces. `signal` can do so only on one thread."""
    pointer, api = ctypes.c_void_p, ctypes.pythonapi
    get = ctypes.PYFUNCTYPE(pointer, ctypes.c_int)(("PyOS_getsig", api))
    put = ctypes.PYFUNCTYPE(pointer, ctypes.c_int, pointer)(("PyOS_setsig", api))
    handler = get(signal.SIGINT)
    try:
        yield
    finally:
        put(signal.SIGINT, handler)


class _CvxpyBackend:
    def __init__(self, solver: str, known: dict[str, _Settings]) -> None:
        self._solver = str(solver).upper()
        if self._solver not in known:
            raise ValueError(
                f"{type(self).__name__} has no solver `{solver}`; choose from {', '.join(known)}"
            )
        if self._solver not in import_cvxpy().installed_solvers():
            raise ValueError(f"CVXPY does not find the solver {self._solver}; install its package")
        self._settings = known[self._solver]
        self.name = f"cvxpy-{self._solver.lower()}"

    def __repr__(self) -> str:
        return f"{type(self).__name__}(solver={self._solver!r})"

    def _solve(self, problem: Any, time_limit: float) -> bool:
        """Leaves the best point in `problem`, and tells whether it is optimal.

        These are the steps of `problem.solve`, which would warn of every inexact answer.
        """
        cp, best, cause = import_cvxpy(), None, ""
        for attempt in self._settings.attempts:
            try:
                found = self._attempt(problem, self._options(attempt, time_limit))
            except cp.SolverError as error:
                cause = str(error)
                continue
            cause = f"its status is {found.status}"
            if found.status in cp.settings.SOLUTION_PRESENT:
                best = found
            if found.status == cp.OPTIMAL:
                break
        if best is None:
            raise SolverFailure(cause)
        problem.unpack(best)
        return bool(best.status == cp.OPTIMAL)

    def _attempt(self, problem: Any, options: dict[str, Any]) -> Any:
        data, chain, inverse = problem.get_problem_data(self._solver, solver_opts=options)
        with _own_ctrl_c() if self._solver == "CBC" else nullcontext():
            found = chain.invert(chain.solve_via_data(problem, data, solver_opts=options), inverse)
        if self._solver == "CBC" and found.status == import_cvxpy().SOLVER_ERROR:
            # That is how CBC reports the Ctrl-C that it has caught.
            signal.raise_signal(signal.SIGINT)
        return found

    def _options(self, attempt: dict[str, Any], time_limit: float) -> dict[str, Any]:
        options = self._settings.options | attempt
        if time_limit < 1e9:
            options[self._settings.time_option] = max(time_limit, 1e-3)
        return {"mosek_params": options} if self._solver == "MOSEK" else options


class CvxpyMaster(_CvxpyBackend):
    """A master solver: "HIGHS", "SCIP" or "CBC"; or "GUROBI" or "MOSEK", which are untested.

    Examples:
        >>> master = CvxpyMaster(solver="HIGHS")
        >>> choice, bound = master([1.0, 4.0], [[2.0, 1.0], [-1.0, -3.0]])
        >>> choice.tolist(), round(bound, 6)
        ([True, False], 3.0)
        >>> hotx.solve(**hotx.draw(), master=master).status
        'optimal'
    """

    tolerance = _MILP_TOLERANCE

    def __init__(self, solver: str = "HIGHS") -> None:
        super().__init__(solver, _MASTERS)

    def __call__(
        self, constants: Doubles, coefficients: Doubles, time_limit: float = math.inf
    ) -> tuple[Booleans, float]:
        cp, constants, coefficients = (
            import_cvxpy(),
            np.asarray(constants),
            np.asarray(coefficients),
        )
        choice, least = cp.Variable(coefficients.shape[1], boolean=True), cp.Variable()
        objective = cp.Maximize(self._settings.objective_scale * least)
        problem = cp.Problem(objective, [least <= constants + coefficients @ choice])
        is_optimal = self._solve_in_turns(problem, time_limit)
        chosen = choice.value > 0.5
        value = max(float(least.value), float(np.min(constants + coefficients @ chosen)))
        return chosen, value if is_optimal else math.inf

    def _solve_in_turns(self, problem: Any, time_limit: float) -> bool:
        """As `_solve`, with growing limits. A solve that ends well before its limit is final."""
        end, seconds = time.monotonic() + time_limit, _FIRST_SECONDS
        while (began := time.monotonic()) + seconds < end:
            try:
                if self._solve(problem, seconds):
                    return True
            except SolverFailure:
                if time.monotonic() - began < 0.5 * seconds:
                    raise
            if time.monotonic() - began < 0.5 * seconds:
                return False
            # The solver may have held the GIL, which the main thread needs to see a signal.
            time.sleep(0.1)
            if is_left_behind():
                raise SolverFailure("it was interrupted")
            seconds *= 4
        return self._solve(problem, end - began)


class CvxpyPrimal(_CvxpyBackend):
    """A primal solver on the model of `hotx.to_cvxpy`: "CLARABEL" or "SCS"; or "MOSEK", untested.

    Examples:
        >>> hotx.solve(**hotx.draw(circuit_power=0.1), primal=CvxpyPrimal(solver="CLARABEL")).status
        'optimal'
    """

    covers = COVERED

    def __init__(self, solver: str = "CLARABEL") -> None:
        super().__init__(solver, _PRIMALS)

    def __call__(
        self, slots: Slots, harvest: Booleans, time_limit: float = math.inf
    ) -> tuple[Doubles, dict[str, Any]]:
        model = Formulation(slots, np.asarray(harvest, dtype=np.float64))
        self._solve(model.problem(slots.typical_rate), time_limit)
        power = np.maximum(model.power.value, 0.0)
        if slots.data_arrival is not None:
            # More power would deliver data that is worth more in a later slot.
            snr = np.expm1(np.maximum(model.data.value, 0.0) * math.log(2) / slots.duration)
            power = np.minimum(power, np.where(power > 0, slots.floor, 0.0) * snr)
        return power, dict.fromkeys(slots.mean_limits, 0.0) | model.prices(slots.typical_rate)
