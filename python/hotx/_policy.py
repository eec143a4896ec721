"""Python functions as policies."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hotx import _hotx
from hotx._convert import is_masked
from hotx._results import Solution
from hotx._types import Doubles, Integers


@dataclass(frozen=True, eq=False)
class Observation:
    """Everything that a policy knows when it decides. Arrays have one entry per episode.

    Energies are given as the power that would spend them in a slot of the mean length, so they are
    in watts too.

    Attributes:
        floor: The inverse of the SINR per watt: the power that gives an SINR of 1. May be infinite.
        cap: The power limit, from the interference limit and the peak power. May be infinite.
        income: The harvested power: what a whole slot of the mean length harvests.
        battery: The battery level, after the slot's energy arrival.
        slots_left: The slots left, this one included.
        arrival: The energy that entered the battery at the start of the slot, up to the capacity.
        weight: The factor on the slot's rate, the discount and the duration included.
        circuit_power: The power that the circuit uses while transmitting.
        capacity: The battery capacity. May be infinite.
        switching: The instance's key of that name, the same for all episodes.
        allowed_powers: Likewise, or `None`.
        step_snr: Likewise, or `None`.
        step_rate: Likewise, or `None`.
        duration: The slot's length, divided by the mean length.
        supply: The arrival that the slot may spend directly, under "use-first".
        storage_efficiency: The share that is kept of what enters the battery.
        battery_leakage: The share of the battery that is lost at the end of the slot.
        queue: The data that waits after the slot's arrival, in the unit of the rate. It is infinite
            if the data never runs out.
        queue_capacity: The most that the queue holds. May be infinite.
    """

    floor: Doubles
    cap: Doubles
    income: Doubles
    battery: Doubles
    slots_left: Integers
    arrival: Doubles
    weight: Doubles
    circuit_power: Doubles
    capacity: Doubles
    switching: str
    allowed_powers: Doubles | None
    step_snr: Doubles | None
    step_rate: Doubles | None
    duration: Doubles = field(default_factory=lambda: np.ones(()))
    supply: Doubles = field(default_factory=lambda: np.zeros(()))
    storage_efficiency: Doubles = field(default_factory=lambda: np.ones(()))
    battery_leakage: Doubles = field(default_factory=lambda: np.zeros(()))
    queue: Doubles = field(default_factory=lambda: np.full((), np.inf))
    queue_capacity: Doubles = field(default_factory=lambda: np.full((), np.inf))


Policy = Callable[[Observation], ArrayLike | Mapping[str, ArrayLike]]


def slot_rows(now: Observation, slots: int) -> Doubles:
    """One row per episode for the native code, with the slots left divided by `slots`."""
    channel = (now.floor, now.cap, now.income)
    terms = (now.weight, now.arrival, now.duration, now.supply, now.queue)
    fields = (*channel, now.battery, np.asarray(now.slots_left) / slots, *terms)
    return np.column_stack(np.broadcast_arrays(*fields)).astype(np.float64, order="C")


def play(policy: Policy | str, /, *, seed: int = 1, **instance: Any) -> Solution:
    """Simulates an online policy on one instance, or on a batch with one row per episode.

    Args:
        policy: A function that is called once per slot with an `Observation`, and returns each
            episode's power in watts; 0 means harvest. An infeasible power is reduced to fit.
            To split slots, it returns a dictionary of `power` and `harvest_fraction`.
            It may also name a built-in policy that needs no training, such as "greedy".
        seed: Seeds the built-in policy "random".
        **instance: The instance's keys, as `hotx.solve` takes them.

    Raises:
        ValueError: If the function raises, or returns a wrong shape or NaN.

    Examples:
        >>> def spend_evenly(now):
        ...     return now.battery / now.slots_left
        >>> played = hotx.play(spend_evenly, h_ss=[1.0, 1.0], noise_power=1.0, initial_energy=2.0)
        >>> played.power.tolist(), round(played.rate, 3)
        ([1.0, 1.0], 2.0)
    """
    if isinstance(policy, str):
        return _hotx.play(policy, instance, seed)
    name = getattr(policy, "__name__", type(policy).__name__)
    return _hotx.play(Checked(name, policy), instance, seed)


@dataclass(frozen=True)
class Checked:
    """Wraps a user's function for the simulator, so that errors name the policy and the slot."""

    name: str
    function: Policy

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise ValueError(f"a policy's name must be a string, not {self.name!r}")
        if not callable(self.function):
            raise ValueError(f"the policy `{self.name}` must be a function of an observation")

    @property
    def fitted(self) -> object:
        """The native half of a `hotx.OnlineOptimal`, which the simulator plays by itself."""
        return getattr(self.function, "_hotx_fitted", None)

    def __call__(self, slot: int, fields: dict[str, Any]) -> tuple[Doubles, Doubles]:
        """The power and the harvest fraction of each episode, in a slot counted from 1."""
        now, place = Observation(**fields), f"the policy `{self.name}`, in slot {slot},"
        episodes = len(now.battery)
        try:
            returned = self.function(now)
        except Exception as error:
            raise ValueError(f"{place} raised {type(error).__name__}: {error}") from error
        try:
            return _action(returned, episodes, now.switching)
        except ValueError as error:
            raise ValueError(f"{place} returned {error}") from None


def _action(returned: Any, episodes: int, switching: str) -> tuple[Doubles, Doubles]:
    if not isinstance(returned, Mapping):
        return _numbers(returned, episodes, "power"), np.zeros(episodes)
    if set(returned) != {"power", "harvest_fraction"}:
        raise ValueError(f"the keys {list(returned)}, not `power` and `harvest_fraction`")
    power = _numbers(returned["power"], episodes, "power")
    fraction = _numbers(returned["harvest_fraction"], episodes, "harvest fraction")
    if np.any((fraction < 0) | (fraction > 1)):
        raise ValueError("a harvest fraction outside 0 to 1")
    if switching == "between-slots" and np.any((fraction > 0) & (fraction < 1)):
        raise ValueError('a split slot, but `switching` is "between-slots"')
    return power, fraction


def _numbers(value: Any, episodes: int, what: str) -> Doubles:
    if value is None or is_masked(value):
        raise ValueError(f"no {what}" if value is None else f"a masked {what}")
    try:
        array = np.asarray(value)
    except Exception as error:
        raise ValueError(f"a {what} that is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"a {what} of type {array.dtype}, not real numbers")
    if array.shape != (episodes,):
        raise ValueError(f"a {what} of shape {array.shape}, not {(episodes,)}: one per episode")
    if missing := np.count_nonzero(np.isnan(array)):
        raise ValueError(f"NaN for the {what} in {missing} of {episodes} episodes")
    return np.array(array, dtype=np.float64)
