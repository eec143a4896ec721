"""The model in CVXPY, for `hotx.to_cvxpy` and for `hotx.backends.CvxpyPrimal`.

Energy and data may be thrown away, so every balance is an inequality and the problem is convex.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hotx import _hotx
from hotx._convert import doubles
from hotx._results import Solution
from hotx._slots import Slots
from hotx._types import Doubles

# The keys that go beyond the first five fields of `Slots`, and that the model has.
COVERED = frozenset(
    "energy_arrival weight discount circuit_power switching slot_duration arrival_order "
    "storage_efficiency battery_leakage final_energy mean_power_limit mean_interference_limit "
    "data_arrival queue_capacity".split()
)


@dataclass(frozen=True)
class CvxpyModel:
    """What `hotx.to_cvxpy` returns. The vectors are CVXPY expressions with one entry per slot.

    The solver's own variables are scaled to unit size, so that microwatts are solved as well.
    """

    problem: Any
    """The `cvxpy.Problem`. Its objective is the rate, in bit/s/Hz."""
    harvest: Any
    """The share of each slot that does not send: 0 or 1, unless slots are split."""
    power: Any
    """The mean power over each slot, in watts. A split slot sends `power / (1 - harvest)`."""
    battery: Any
    """The battery at the end of each slot, in joules. Energy that is not needed may be dropped."""
    data: Any
    """What each slot delivers, in bit/s/Hz and before its weight."""
    queue: Any
    """The data left at the end of each slot, likewise; `None` without `data_arrival`."""


def to_cvxpy(*, schedule: ArrayLike | Solution | None = None, **instance: Any) -> CvxpyModel:
    """States one instance in CVXPY, to check hotx with another solver or to add a constraint.

    The problem has exponential cones. It is mixed-integer, unless slots are split or a schedule is
    given.

    Args:
        schedule: Fixes `harvest`: one value per slot, or a `Solution`, whose silent slots all
            harvest. A slot that does not harvest pays its circuit power even if it sends nothing.
        **instance: The instance's keys, as `hotx.solve` takes them, for a continuous power.

    Examples:
        >>> model = hotx.to_cvxpy(h_ss=[1, 1], noise_power=1, initial_energy=2, schedule=[0, 0])
        >>> round(float(model.problem.solve(solver="CLARABEL")), 3)
        2.0
        >>> model.power.value.round(3).tolist()
        [1.0, 1.0]
    """
    slots, seconds = _hotx.slots(instance, sorted(COVERED))
    built = Formulation(slots, None if schedule is None else _shares(schedule, slots))
    return CvxpyModel(
        problem=built.problem(),
        harvest=built.harvest,
        power=slots.watts * built.power,
        battery=seconds * slots.watts * (1 - slots.battery_leakage) * built.battery,
        data=built.data,
        queue=built.queue,
    )


def _shares(schedule: ArrayLike | Solution, slots: Slots) -> Doubles:
    """The share of each slot that harvests."""
    if isinstance(schedule, Solution):
        fraction = 0.0 if schedule.harvest_fraction is None else schedule.harvest_fraction
        schedule = np.where(schedule.power > 0, fraction, 1.0)
    shares = doubles("schedule", schedule)
    if shares.shape != slots.floor.shape:
        raise ValueError(f"`schedule` has the shape {shares.shape}, not {slots.floor.shape}")
    if not np.all((shares >= 0) & (shares <= 1)):
        raise ValueError("`schedule` must be from 0 to 1 in every slot")
    if slots.switching == "between-slots" and np.any((shares > 0) & (shares < 1)):
        raise ValueError('`schedule` splits a slot, but `switching` is "between-slots"')
    return shares


def import_cvxpy() -> Any:
    try:
        import cvxpy
    except ImportError as error:
        raise ImportError('this needs CVXPY: pip install "hotx[cvxpy]"') from error
    return cvxpy


class Formulation:
    """The variables and constraints in the units of `slots`, for the schedule `harvest` or any."""

    def __init__(self, slots: Slots, harvest: Doubles | None) -> None:
        self.cp, self.slots = import_cvxpy(), slots
        self.constraints: list[Any] = []
        # The constraint behind each kind of price, and the amount that its 1 stands for.
        self.priced: dict[str, tuple[Any, float]] = {}
        self.queue: Any = None
        self._add_schedule(harvest)
        self._add_power()
        self._add_battery()
        self._add_mean_limits()
        if slots.data_arrival is not None:
            self._add_queue(slots.data_arrival)

    def problem(self, rate_unit: float = 1.0) -> Any:
        rate = (self.slots.weight / rate_unit) @ self.data
        return self.cp.Problem(self.cp.Maximize(rate), self.constraints)

    def prices(self, rate_unit: float) -> dict[str, Any]:
        """The multipliers, once the problem with this `rate_unit` is solved."""
        priced = self.priced.items()
        return {name: row.dual_value * rate_unit / unit for name, (row, unit) in priced}

    def _add_schedule(self, harvest: Doubles | None) -> None:
        cp, slots = self.cp, self.slots
        is_whole = slots.switching == "between-slots"
        # A split slot can send a short burst above `max_power`.
        self.cap = slots.max_power if is_whole and harvest is None else slots.cap
        can_send = slots.max_power > 0
        if slots.switching == "harvest-first":
            can_send |= (slots.cap > 0) & (slots.income > 0)
        if harvest is not None:
            self.harvest = cp.Constant(harvest)
            can_send &= harvest < 1
        elif is_whole:
            self.harvest = cp.Variable(len(can_send), "harvest", boolean=True)
        else:
            self.harvest = cp.Variable(len(can_send), "harvest")
            self.constraints += [self.harvest >= 0, self.harvest <= 1]
        # Other slots get no variable, so that the problem has an interior.
        self.senders = np.flatnonzero(can_send)

    def _add_power(self) -> None:
        cp, slots, senders = self.cp, self.slots, self.senders
        self.power = self.data = cp.Constant(np.zeros(len(slots.floor)))
        if not senders.size:
            return
        floor, cap, duration = slots.floor[senders], self.cap[senders], slots.duration[senders]
        usual = np.minimum(cap, 1 / duration)
        scaled = cp.Variable(senders.size, "scaled_power", nonneg=True)
        share = 1 - self.harvest[senders]
        capped = np.flatnonzero(np.isfinite(cap))
        if capped.size:
            self.constraints += [
                cp.multiply((usual / cap)[capped], scaled[capped]) <= share[capped]
            ]
        # share * ln(1 + power / (share * floor)), with the logarithm's argument near 1.
        depth = floor + usual
        received = cp.multiply(floor / depth, share) + cp.multiply(usual / depth, scaled)
        nats = cp.multiply(np.log1p(usual / floor), share) - cp.rel_entr(share, received)
        self.power = self._spread(usual) @ scaled
        self.sendable = cp.multiply(duration / math.log(2), nats)
        self.data = self._spread(1.0) @ self.sendable

    def _spread(self, factors: Doubles | float) -> Any:
        """The matrix that takes a value for each sender to one for each slot."""
        from scipy.sparse import csr_array

        count = self.senders.size
        entries = (np.broadcast_to(factors, count), (self.senders, np.arange(count)))
        return csr_array(entries, shape=(len(self.slots.floor), count))

    def _after_arrival(self, first: float, left: Any, arrival: Doubles, capacity: float) -> Any:
        """What a store holds in each slot, given what each slot leaves for the next."""
        cp = self.cp
        before = cp.hstack([np.array([first]), left])[:-1]
        return cp.minimum(before + arrival, capacity) if capacity < math.inf else before + arrival

    def _add_battery(self) -> None:
        cp, slots = self.cp, self.slots
        efficiency = slots.storage_efficiency
        self.battery = left = cp.Variable(len(slots.floor), "scaled_battery", nonneg=True)
        kept = (1 - slots.battery_leakage) * left
        # A constraint that is stated twice makes interior-point solvers fail more often.
        limit = slots.capacity if slots.arrival.any() else math.inf
        charge = self._after_arrival(slots.initial_battery, kept, slots.arrival, limit)
        drawn = self.power + slots.circuit_power * (1 - self.harvest)
        harvested = cp.multiply(slots.duration * slots.income, self.harvest)
        surplus = slots.supply - cp.multiply(slots.duration, drawn)
        if slots.switching == "transmit-first":
            self.constraints += [charge + surplus >= 0]
        if slots.switching == "harvest-first":
            surplus, harvested = surplus + harvested, 0.0
        stored = cp.minimum(surplus, efficiency * surplus) if efficiency < 1 else surplus
        self._add_priced("energy", left <= charge + stored + efficiency * harvested, 1.0)
        if slots.capacity < math.inf:
            self.constraints += [left <= slots.capacity]
        if slots.final_battery > 0:
            self.constraints += [left[-1] >= slots.final_battery]

    def _add_mean_limits(self) -> None:
        for name, (shares, limit) in self.slots.mean_limits.items() if self.senders.size else ():
            unit = limit or shares.max()
            used = (shares * self.slots.duration / unit) @ self.power
            self._add_priced(name, used <= limit / unit, unit)

    def _add_queue(self, arrival: Doubles) -> None:
        cp, slots, unit = self.cp, self.slots, self.slots.typical_data
        if self.senders.size:
            delivered = cp.Variable(self.senders.size, "scaled_data", nonneg=True)
            self.constraints += [delivered <= self.sendable / unit]
            self.data = self._spread(unit) @ delivered
        left = cp.Variable(len(arrival), "scaled_queue", nonneg=True)
        waiting = self._after_arrival(0.0, left, arrival / unit, slots.queue_capacity / unit)
        self._add_priced("data", left + self.data / unit <= waiting, unit)
        self.queue = unit * left

    def _add_priced(self, name: str, constraint: Any, unit: float) -> None:
        self.constraints.append(constraint)
        self.priced[name] = (constraint, unit)
