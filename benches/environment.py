"""Steps a second of the vector environment, beside Gymnasium's vector CartPole in the same run.

A step in which a copy only starts its next episode is not counted, for either.
"""

import statistics
import time
from typing import Any

import gymnasium

import hotx

COPIES, STEPS, ROUNDS = 256, 440, 15
OURS = "hotx.gym:hotx/HarvestOrTransmit-v1"


def cases() -> dict[str, gymnasium.vector.VectorEnv[Any, Any, Any]]:
    """The environments by name, with the yardstick first."""
    drawn = hotx.draw(slots=10_000)
    keywords: dict[str, dict[str, Any]] = {
        "10 slots": {},
        "1,000 slots": {"slots": 1000},
        "a trace": {"trace": {key: drawn[key] for key in ("h_ss", "h_ps", "h_sp")}},
        "correlated, shadowed": {"correlation": 0.9, "shadowing": 4},
        "discrete powers": {"allowed_powers": [0.25, 0.5, 1, 2], "power_levels": 4},
        "split slots": {"switching": "harvest-first", "circuit_power": 0.1},
    }
    ours = {name: gymnasium.make_vec(OURS, COPIES, **own) for name, own in keywords.items()}
    return {"CartPole-v1": gymnasium.make_vec("CartPole-v1", COPIES)} | ours


def steps_a_second(env: gymnasium.vector.VectorEnv[Any, Any, Any]) -> float:
    """One round of random actions, in CPU time."""
    actions = [env.action_space.sample() for _ in range(STEPS)]
    began = time.process_time()
    ends = [env.step(action)[2:4] for action in actions]
    seconds = time.process_time() - began
    restarts = sum(int((terminated | truncated).sum()) for terminated, truncated in ends)
    return (COPIES * STEPS - restarts) / seconds


def main() -> None:
    """Measures in turns, and prints a table."""
    envs = cases()
    for env in envs.values():
        env.reset(seed=1)
        env.action_space.seed(1)
    rounds = [{name: steps_a_second(env) for name, env in envs.items()} for _ in range(ROUNDS)]
    print("| environment | million steps a second | times CartPole, median | worst round |")
    print("|---|--:|--:|--:|")
    for name in envs:
        speed = statistics.median(one[name] for one in rounds) / 1e6
        ratios = [one[name] / one["CartPole-v1"] for one in rounds]
        print(f"| {name} | {speed:.1f} | {statistics.median(ratios):.2f} | {min(ratios):.2f} |")


if __name__ == "__main__":
    main()
