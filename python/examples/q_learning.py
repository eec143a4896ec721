"""Trains tabular Q-learning, and compares it with the optimum and the built-in policies."""

import numpy as np
from numpy.typing import NDArray

import hotx
from hotx.gym import HarvestOrTransmitEnv

SLOTS, PRIMARY_SLOTS, LEVELS = 10, 6, 5
TRAINING_EPISODES, TEST_EPISODES = 30_000, 2_000
GAIN_EDGES = np.array([0.15, 0.4, 0.8, 1.3, 2.0])
BATTERY_EDGES = np.array([0.3, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0])


def state(observation: NDArray[np.float32]) -> tuple[int, int, int]:
    """The cell of the table for an observation."""
    gain, _, _, battery, slots_left = observation
    return (
        int(GAIN_EDGES.searchsorted(gain)),
        int(BATTERY_EDGES.searchsorted(battery)),
        int(slots_left),
    )


def train(env: HarvestOrTransmitEnv) -> NDArray[np.float64]:
    """The table of action values."""
    random = np.random.default_rng(0)
    values = np.zeros((len(GAIN_EDGES) + 1, len(BATTERY_EDGES) + 1, SLOTS + 1, LEVELS + 1))
    visits = np.zeros_like(values)
    for episode in range(TRAINING_EPISODES):
        here, is_over = state(env.reset(seed=None if episode else 2)[0]), False
        while not is_over:
            explores = random.random() > episode / TRAINING_EPISODES
            action = int(random.integers(LEVELS + 1) if explores else values[here].argmax())
            observation, reward, is_over, _, _ = env.step(action)
            there = state(observation)
            visits[here][action] += 1
            error = reward + values[there].max() - values[here][action]
            values[here][action] += error / visits[here][action] ** 0.7
            here = there
    return values


def ratio_to_optimum(env: HarvestOrTransmitEnv, values: NDArray[np.float64]) -> float:
    """The mean rate divided by the mean optimum, on seed 1, which training does not use."""
    rate = optimal_rate = 0.0
    for episode in range(TEST_EPISODES):
        observation, info = env.reset(seed=None if episode else 1)
        while "rate" not in info:
            observation, _, _, _, info = env.step(values[state(observation)].argmax())
        rate += info["rate"]
        optimal_rate += info["optimal_rate"]
    return rate / optimal_rate


def main() -> None:
    """Trains, tests and prints."""
    env = HarvestOrTransmitEnv(power_levels=LEVELS, slots=SLOTS, primary_slots=PRIMARY_SLOTS)
    print(f"{'q-learning':16}{ratio_to_optimum(env, train(env)):.3f}")
    experiment = {
        "methods": ["online-optimal", "threshold", "greedy"],
        "quantities": ["ratio"],
        "parameters": {"slots": SLOTS, "primary_slots": PRIMARY_SLOTS},
    }
    table = hotx.run(experiment, draws=TEST_EPISODES, seed=1)
    for method, ratio in zip(table["method"], table["mean"], strict=True):
        print(f"{method:16}{ratio:.3f}")


if __name__ == "__main__":
    main()
