"""An instance as a primal solver sees it."""

from dataclasses import dataclass

from hotx._types import Doubles


@dataclass(frozen=True)
class Slots:
    """An instance, scaled for solvers whose tolerances are absolute.

    Powers are multiples of `watts`, a typical slot's power, and energies are that power over a
    slot of the mean length. Arrays have one value per slot. Unless a primal solver `covers` more
    keys, the first five fields are its whole problem: maximise the sum of log2(1 + power / floor).
    """

    floor: Doubles
    """The power that gives a signal-to-interference-plus-noise ratio of 1. May be infinite."""
    cap: Doubles
    """The most power. It is 0 where sending earns nothing, and may be infinite."""
    income: Doubles
    """The harvested power."""
    initial_battery: float
    capacity: float
    """The most that the battery holds. May be infinite."""

    max_power: Doubles
    """The cap, lowered to what any schedule could pay for over a whole slot. It is finite."""
    weight: Doubles
    """The factor on a slot's data, with the discount."""
    duration: Doubles
    """A slot's length, divided by the mean."""
    arrival: Doubles
    """The energy that enters the battery at the start of a slot, after the loss in storing it."""
    supply: Doubles
    """The arrival that a slot spends directly, under `use-first`."""
    circuit_power: float
    storage_efficiency: float
    battery_leakage: float
    final_battery: float
    """What the last slot must leave, before the battery leaks."""
    switching: str
    mean_limits: dict[str, tuple[Doubles, float]]
    """For "mean_power" and "mean_interference", if they are limited: `shares` and `limit` in the
    constraint `shares @ (duration * power) <= limit`."""
    data_arrival: Doubles | None
    queue_capacity: float

    watts: float
    """The unit of power."""
    typical_rate: float
    """A typical slot's rate, for scaling the objective."""
    typical_data: float
    """The data that a typical slot delivers, for scaling the queue."""
