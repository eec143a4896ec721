"""The results of `solve`, `play` and `score`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


class _Replayed:
    """Values computed by replaying a schedule.

    They are in a base class because programs expect the fields of `Solution` itself to be exactly
    the keys of a result file.
    """

    __slots__ = ("battery",)
    battery: NDArray[np.float64] | None

    def __post_init__(self) -> None:
        self.battery = None


@dataclass(slots=True, eq=False)
class Solution(_Replayed):
    """A schedule, its rate, and what is proven about it. Its fields are the keys of a result file.

    For a batch, every attribute is an array whose first axis is the episode, which is why the
    scalars are typed `Any`. An attribute that the method does not give is `None`.

    Attributes:
        status: "optimal", "time-limit", "iteration-limit", "stalled" or "feasible".
        rate: The schedule's rate in bit/s/Hz, summed over the slots.
        upper_bound: A proven bound on the optimum, never below `rate`.
        harvest: Whether each slot harvests.
        harvest_fraction: In place of `harvest`, for methods that split slots.
        power: The transmit power in each slot, in watts.
        prices: The price (dual variable) of energy in each slot, in bit/s/Hz per watt.
        seconds: The time spent solving.
        iterations: GBD's iterations.
        primal_seconds: GBD's time in the primal solver.
        master_seconds: GBD's time in the master solver.
        note: Why the solver stopped early, if the status does not fully explain it.
        battery: The battery level at the end of each slot, in joules.
    """

    status: Any
    rate: Any
    upper_bound: Any
    harvest: NDArray[np.bool_] | None
    harvest_fraction: NDArray[np.float64] | None
    power: NDArray[np.float64]
    prices: NDArray[np.float64] | None
    seconds: Any
    iterations: Any
    primal_seconds: Any
    master_seconds: Any
    note: Any

    @property
    def gap(self) -> Any:
        """(`upper_bound` - `rate`) / `rate`; 0 if both are 0, and `None` without a bound."""
        if self.upper_bound is None:
            return None
        excess = np.subtract(self.upper_bound, self.rate)
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.where(excess > 0, excess / self.rate, 0.0)
        return gap if gap.ndim else float(gap)

    @property
    def format(self) -> int:
        """The format number of a result."""
        return 1

    # Fields are pickled by name, so that an old pickle still loads after fields are added.
    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("format", *self.__slots__, "battery")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > self.format:
            raise ValueError(f"`format` is {state['format']}, newer than this hotx; upgrade hotx")
        for key in (*self.__slots__, "battery"):
            setattr(self, key, state.get(key))


@dataclass(frozen=True)
class Violation:
    """The first constraint that a schedule violates.

    Attributes:
        slot: The slot, counted from 1.
        constraint: The constraint's name.
        amount: The size of the violation: joules for "energy-causality", and otherwise watts.
    """

    slot: int
    constraint: str
    amount: float


@dataclass(frozen=True)
class Summary:
    """Statistics over all the scored instances.

    Attributes:
        instances: The number of scores.
        infeasible: The number of infeasible schedules. They are excluded from the ratio.
        unproven: The number of instances whose optimum was not proven.
        rounding: The largest `rounding` of any score.
        ratio: The mean rate divided by the mean optimal rate.
        standard_error: The ratio's standard error; NaN for fewer than two feasible schedules.
        ci_low: The lower end of the ratio's 95% interval.
        ci_high: Its upper end.
    """

    instances: int
    infeasible: int
    unproven: int
    rounding: float
    ratio: float
    standard_error: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True, eq=False)
class Score:
    """How a schedule compares with the optimum: the keys of `hotx score --json`.

    For a batch, every attribute but `summary` is an array with one entry per episode.

    Attributes:
        feasible: Whether the schedule satisfies every constraint, to within the tolerance.
        rate: Its rate; NaN if it is infeasible.
        optimal_rate: The best rate found: the optimum, if `status` is "optimal".
        ratio: `rate` / `optimal_rate`; NaN if it is infeasible.
        rounding: The largest relative excess over a limit that was accepted as rounding error.
        violation: A `Violation`, or `None`.
        status: How the search for the optimum ended.
        summary: Statistics over all the episodes.
    """

    feasible: Any
    rate: Any
    optimal_rate: Any
    ratio: Any
    rounding: Any
    violation: Any
    status: Any
    summary: Summary
