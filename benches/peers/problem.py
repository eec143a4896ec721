"""An instance as the peers see it, worked out here so that they share no code with hotx."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Problem:
    """Floors, caps, incomes and the battery, in units of the largest income or first charge."""

    floor: list[float]
    cap: list[float]
    income: list[float]
    initial: float
    capacity: float
    big_m: float


@dataclass(frozen=True)
class Answer:
    """What a peer found."""

    rate: float
    upper_bound: float
    is_optimal: bool
    seconds: float


def read(instance: dict[str, Any]) -> Problem:
    """The problem of one parsed instance line."""
    count = len(instance["h_ss"])

    def each(value: float | list[float]) -> list[float]:
        return value if isinstance(value, list) else [value] * count

    stop = instance.get("primary_slots", count)
    primary = [p if i < stop else 0.0 for i, p in enumerate(each(instance["primary_power"]))]
    arriving = each(instance.get("harvest_power", primary))
    income = [instance["efficiency"] * power for power in arriving]
    duration = instance.get("slot_duration", 1.0)
    initial = instance["initial_energy"] / duration
    unit = max(initial, *income) or 1.0
    floor, cap = [], []
    gains = zip(instance["h_ss"], each(instance["h_ps"]), each(instance["h_sp"]), strict=True)
    for power, (h_ss, h_ps, h_sp) in zip(primary, gains, strict=True):
        floor.append((instance["noise_power"] + h_ps * power) / h_ss if h_ss else math.inf)
        is_limited = h_sp > 0 and (power > 0 or not instance.get("primary_known", True))
        limit = instance["interference_limit"] / h_sp if is_limited else math.inf
        cap.append(min(limit, instance.get("peak_power", math.inf)))
    return Problem(
        floor=[n / unit for n in floor],
        cap=[c / unit for c in cap],
        income=[e / unit for e in income],
        initial=initial / unit,
        capacity=instance.get("battery_capacity", math.inf) / duration / unit,
        big_m=(initial + sum(arriving)) / unit,
    )
