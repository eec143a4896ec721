"""An instance as the peers see it, worked out here so that they share no code with hotx."""

import math
from dataclasses import dataclass
from typing import Any

# The keys that `read` models. Any other is refused, since ignoring it would change the problem.
KEYS = frozenset(
    """format h_ss h_ps h_sp noise_power primary_power primary_slots primary_known efficiency
    initial_energy interference_limit slot_duration peak_power battery_capacity harvest_power
    energy_arrival circuit_power weight discount allowed_powers step_snr step_rate switching
    mean_power_limit mean_interference_limit data_arrival queue_capacity
    """.split()
)


@dataclass(frozen=True)
class Level:
    """A power that a discrete radio can send, and what it earns in nats."""

    power: float
    rate: float


@dataclass(frozen=True)
class Problem:
    """Floors, caps, incomes and the battery, in units of the largest income or charge."""

    floor: list[float]
    cap: list[float]
    income: list[float]
    initial: float
    capacity: float
    big_m: float
    arrival: list[float]
    weight: list[float]
    circuit: float
    switching: str
    levels: list[list[Level]] | None
    """For a discrete radio, the choices in each slot."""
    mean_limits: list[tuple[list[float], float]]
    """For each limit on a mean, the factor on each slot's power, and the most for their sum."""
    data: list[float] | None
    """What joins the queue in each slot, in nats."""
    queue_capacity: float


@dataclass(frozen=True)
class Answer:
    """What a peer found."""

    rate: float
    upper_bound: float
    is_optimal: bool
    seconds: float


def read(instance: dict[str, Any]) -> Problem:
    """The problem of one parsed instance line."""
    if unknown := instance.keys() - KEYS:
        raise ValueError(f"the peers do not model {sorted(unknown)}")
    count = len(instance["h_ss"])

    def each(value: float | list[float]) -> list[float]:
        return value if isinstance(value, list) else [value] * count

    stop = instance.get("primary_slots", count)
    primary = [
        p if i < stop else 0.0 for i, p in enumerate(each(instance.get("primary_power", 0.0)))
    ]
    arriving = each(instance.get("harvest_power", primary))
    income = [instance.get("efficiency", 1.0) * power for power in arriving]
    duration = instance.get("slot_duration", 1.0)
    initial = instance["initial_energy"] / duration
    arrival = [joules / duration for joules in each(instance.get("energy_arrival", 0.0))]
    unit = max(initial, *income, *arrival) or 1.0
    floor, cap, limited = [], [], []
    gains = zip(*(each(instance.get(key, 0.0)) for key in ("h_ss", "h_ps", "h_sp")), strict=True)
    for power, (h_ss, h_ps, h_sp) in zip(primary, gains, strict=True):
        floor.append((instance["noise_power"] + h_ps * power) / h_ss if h_ss else math.inf)
        limited.append(power > 0 or not instance.get("primary_known", True))
        peak = instance.get("interference_limit", math.inf)
        limit = peak / h_sp if limited[-1] and h_sp > 0 else math.inf
        cap.append(min(limit, instance.get("peak_power", math.inf)))
    weight, discount = each(instance.get("weight", 1.0)), instance.get("discount", 1.0)
    is_discrete = "allowed_powers" in instance or "step_snr" in instance
    levels = [_levels(instance, n, c, unit) for n, c in zip(floor, cap, strict=True)]
    received = [
        h * holds for h, holds in zip(each(instance.get("h_sp", 0.0)), limited, strict=True)
    ]
    means = {
        "mean_power_limit": ([1.0] * count, count),
        "mean_interference_limit": (received, sum(limited)),
    }
    data = [bits * math.log(2) for bits in each(instance.get("data_arrival", 0.0))]
    return Problem(
        floor=[n / unit for n in floor],
        cap=[c / unit for c in cap],
        income=[e / unit for e in income],
        initial=initial / unit,
        capacity=instance.get("battery_capacity", math.inf) / duration / unit,
        big_m=(initial + sum(arriving)) / unit,
        arrival=[a / unit for a in arrival],
        weight=[w * discount**i for i, w in enumerate(weight)],
        circuit=instance.get("circuit_power", 0.0) / unit,
        switching=instance.get("switching", "between-slots"),
        levels=levels if is_discrete else None,
        mean_limits=[
            (factors, slots * instance[key] / unit)
            for key, (factors, slots) in means.items()
            if key in instance
        ],
        data=data if "data_arrival" in instance else None,
        queue_capacity=instance.get("queue_capacity", math.inf) * math.log(2),
    )


def _levels(instance: dict[str, Any], floor: float, cap: float, unit: float) -> list[Level]:
    steps = list(zip(instance.get("step_snr", []), instance.get("step_rate", []), strict=True))

    def rate(snr: float) -> float:
        reached = [bits for least, bits in steps if snr >= least * (1 - 1e-9)]
        return max(reached, default=0.0) * math.log(2) if steps else math.log1p(snr)

    powers = instance.get("allowed_powers", [snr * floor for snr, _ in steps])
    return [Level(p / unit, rate(p / floor)) for p in powers if p <= cap and p < math.inf]
