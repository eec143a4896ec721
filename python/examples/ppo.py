"""Trains Stable-Baselines3's PPO, and compares it with the optimum and the built-in policies.

It needs `pip install stable-baselines3`, which also installs PyTorch.
"""

import time
from typing import Any

import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import hotx
from hotx.gym import HarvestOrTransmitEnvV1

PARAMETERS = {"slots": 20, "primary_slots": 12}
KEYWORDS: dict[str, Any] = PARAMETERS | {"power_levels": 10}
STEPS, COPIES = 1_000_000, 32
# The copies take the seeds from TRAINING_SEED up, so they never see a scored draw.
TRAINING_SEED, SCORED_SEED, SCORED_DRAWS = 100, 1, 10_000


def train() -> PPO:
    """The trained model."""
    # The network is too small to gain from more threads.
    torch.set_num_threads(1)
    envs = make_vec_env("hotx/HarvestOrTransmit-v1", COPIES, TRAINING_SEED, env_kwargs=KEYWORDS)
    model = PPO(
        "MlpPolicy",
        envs,
        n_steps=160,
        batch_size=512,
        n_epochs=5,
        learning_rate=lambda fraction_left: 2e-3 * fraction_left,
        gamma=1.0,  # The rate is a plain sum over the slots.
        gae_lambda=0.7,
        ent_coef=0.01,
        seed=TRAINING_SEED,
        device="cpu",
    )
    return model.learn(STEPS)


def main() -> None:
    """Trains, scores and prints."""
    began = time.perf_counter()
    model = train()
    print(f"trained for {STEPS:,} steps in {time.perf_counter() - began:.0f} s")

    env = HarvestOrTransmitEnvV1(**KEYWORDS)
    policy = env.policy(lambda observations: model.predict(observations, deterministic=True)[0])
    experiment = {
        "methods": ["auto", "online-optimal", "threshold", "greedy"],
        "quantities": ["ratio"],
        "parameters": PARAMETERS,
    }
    table = hotx.run(experiment, draws=SCORED_DRAWS, seed=SCORED_SEED, policies={"ppo": policy})
    print(f"{'method':16}fraction of the optimum")
    for method, ratio in zip(table["method"], table["mean"], strict=True):
        print(f"{method:16}{ratio:.3f}")


if __name__ == "__main__":
    main()
