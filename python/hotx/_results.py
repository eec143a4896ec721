"""The results of `solve`, `play` and `score`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import numpy as np

from hotx._types import Booleans, Doubles, Integers, Objects, Status, Strings

# A scalar of one instance is an array in a batch. A bare `Solution` may be either.
if TYPE_CHECKING:
    import typing_extensions as extensions

    _Float = extensions.TypeVar("_Float", covariant=True, default=float | Doubles)
    _Int = extensions.TypeVar("_Int", covariant=True, default=int | Integers)
    _Status = extensions.TypeVar("_Status", covariant=True, default=Status | Strings)
    _Note = extensions.TypeVar("_Note", covariant=True, default=str | None | Objects)
else:
    _Float, _Int, _Status, _Note = map(TypeVar, ("_Float", "_Int", "_Status", "_Note"))


class _Derived(Generic[_Float]):
    """Values that follow from a schedule, or that only some instances have.

    They are in a base class because programs expect the fields of `Solution` itself to be exactly
    the keys that every version writes to a result file.
    """

    __slots__ = (
        "battery",
        "bits",
        "data_prices",
        "mean_interference_price",
        "mean_power_price",
        "queue",
    )
    battery: Doubles | None
    bits: _Float | None
    queue: Doubles | None
    data_prices: Doubles | None
    mean_power_price: _Float | None
    mean_interference_price: _Float | None

    def __post_init__(self) -> None:
        self.battery = self.bits = self.queue = None
        self.data_prices = self.mean_power_price = self.mean_interference_price = None


@dataclass(slots=True, eq=False)
class Solution(_Derived[_Float], Generic[_Float, _Int, _Status, _Note]):
    """A schedule, its rate, and what is proven about it. Its fields are the keys of a result file.

    For a batch, every attribute is an array whose first axis is the episode. An attribute that the
    method does not provide is `None`.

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
        bits: The data sent, if the instance has a `bandwidth`: that times the mean `slot_duration`
            times `rate`.
        queue: The data left in the queue at the end of each slot, if there is a `data_arrival`.
        data_prices: The price of data in each slot, likewise.
        mean_power_price: The price of `mean_power_limit`, in bit/s/Hz per watt.
        mean_interference_price: The price of `mean_interference_limit`, likewise.

    Examples:
        >>> solution = hotx.solve([1.0, 3.0], noise_power=3.0, initial_energy=4.0)
        >>> solution.status, round(solution.rate, 3)
        ('optimal', 2.415)
        >>> solution.power.round(3).tolist(), solution.battery.round(3).tolist()
        ([1.0, 3.0], [3.0, 0.0])
    """

    status: _Status
    rate: _Float
    upper_bound: _Float | None
    harvest: Booleans | None
    harvest_fraction: Doubles | None
    power: Doubles
    prices: Doubles | None
    seconds: _Float
    iterations: _Int | None
    primal_seconds: _Float | None
    master_seconds: _Float | None
    note: _Note

    @property
    def gap(self) -> _Float | None:
        """(`upper_bound` - `rate`) / `rate`; 0 if both are 0, and `None` without a bound."""
        if self.upper_bound is None:
            return None
        rate = np.asarray(self.rate)
        excess = np.asarray(self.upper_bound) - rate
        with np.errstate(divide="ignore", invalid="ignore"):
            gap = np.where(excess > 0, excess / rate, 0.0)
        return cast(_Float, gap if gap.ndim else float(gap))

    @property
    def format(self) -> int:
        """The format number of a result."""
        return 1

    # Fields are pickled by name, so that an old pickle still loads after fields are added.
    def __getstate__(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("format", *self.__slots__, *_Derived.__slots__)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > self.format:
            raise ValueError(f"`format` is {state['format']}, newer than this hotx; upgrade hotx")
        for key in (*self.__slots__, *_Derived.__slots__):
            setattr(self, key, state.get(key))


@dataclass(frozen=True)
class Violation:
    """The first constraint that a schedule violates.

    Attributes:
        slot: The slot, counted from 1.
        constraint: The constraint's name.
        amount: The size of the violation: joules for "energy-causality" and "final-energy", and
            otherwise watts.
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

    feasible: bool | Booleans
    rate: float | Doubles
    optimal_rate: float | Doubles
    ratio: float | Doubles
    rounding: float | Doubles
    violation: Violation | None | Objects
    status: Status | Strings
    summary: Summary
