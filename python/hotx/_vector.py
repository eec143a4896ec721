"""Many copies of version 1 of the Gymnasium environment, stepped in Rust."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from hotx._copies import Copies, Observations, checked_render_mode, checked_time_limit
from hotx._policy import Policy
from hotx._single import HarvestOrTransmitEnvV1
from hotx._types import Booleans, Doubles, Optimum

_Info = dict[str, Any]


class HarvestOrTransmitVectorEnv(gymnasium.vector.VectorEnv[Observations, Any, Any]):
    """Copies of `HarvestOrTransmitEnvV1`, with the same keywords. It needs Gymnasium 1.1.

    Results equal those of `SyncVectorEnv`: after `reset(seed=s)`, copy i has seed s + i.

    Args:
        num_envs: The number of copies.
        autoreset_mode: One of Gymnasium's `AutoresetMode`s, or its value.

    Examples:
        >>> envs = HarvestOrTransmitVectorEnv(8, slots=20)
        >>> observations, info = envs.reset(seed=1)
        >>> observations, rewards, terminated, truncated, info = envs.step([[1.0]] * 8)
        >>> observations.shape, rewards.shape
        ((8, 7), (8,))
    """

    def __init__(
        self,
        num_envs: int = 1,
        *,
        autoreset_mode: Any = "NextStep",
        setting: str | None = None,
        trace: Mapping[str, Any] | None = None,
        power_levels: int | None = None,
        scales: Mapping[str, float] | None = None,
        optimum_time_limit: float | None = None,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        if not (isinstance(num_envs, int | np.integer) and num_envs >= 1):
            raise ValueError(f"`num_envs` is {num_envs!r}; it must be a whole number above 0")
        self.num_envs = int(num_envs)
        self.autoreset_mode = gymnasium.vector.AutoresetMode(autoreset_mode)
        self.metadata = HarvestOrTransmitEnvV1.metadata | {"autoreset_mode": self.autoreset_mode}
        self.render_mode = checked_render_mode(render_mode)
        self._optimum_time_limit = checked_time_limit(optimum_time_limit)
        self._copies = Copies(
            setting=setting,
            trace=trace,
            power_levels=power_levels,
            scales=scales,
            parameters=parameters,
        )
        self.single_observation_space = self._copies.observation_space()
        self.single_action_space = self._copies.action_space()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observations, _Info]:
        """Starts an episode in every copy, or in those of `options["reset_mask"]`."""
        native, seeds = self._copies.native, self._seeds(seed)
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, np.bool_)))
        if mask.shape != (self.num_envs,) or mask.dtype != np.bool_:
            raise ValueError(f"`reset_mask` must be an array of {self.num_envs} booleans")
        if not mask.all():
            self._copies.check_reset()
        super().reset(seed=seeds[0])
        for index in np.flatnonzero(mask).tolist():
            own = seeds[index]
            if own is None and index >= len(native):
                own = int(self.np_random.integers(2**63))
            native.restart(index, None if own is None else own % 2**64)
        return native.observe(), {}

    def _seeds(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if isinstance(seed, int | np.integer):
            seed = range(int(seed), int(seed) + self.num_envs)
        seeds = [None if own is None else int(own) for own in islice(seed, self.num_envs + 1)]
        if len(seeds) != self.num_envs or any(own is not None and own < 0 for own in seeds):
            raise ValueError(f"`seed` must be one non-negative integer, or {self.num_envs} of them")
        return seeds

    def step(self, actions: Any) -> tuple[Observations, Doubles, Booleans, Booleans, _Info]:
        """Simulates one slot in every copy."""
        self._copies.check_reset()
        native, mode = self._copies.native, self.autoreset_mode.value
        if mode == "Disabled" and native.are_over().any():
            raise RuntimeError("an episode is over; call reset with its `reset_mask`")
        step = native.step(self._copies.actions(actions, self.num_envs))
        observation, terminated = step["observation"], step["terminated"]
        info: _Info = {}
        if step["has_played"].any():
            for key in ("power", "harvest_fraction"):
                info[key], info[f"_{key}"] = step[key], step["has_played"].copy()
        if terminated.any():
            info = self._add_final_info(info, terminated)
            if mode == "SameStep":
                observation, info = self._restart(observation, info, terminated)
        return observation, step["reward"], terminated, np.zeros(self.num_envs, np.bool_), info

    def _add_final_info(self, info: _Info, terminated: Booleans) -> _Info:
        """Adds the entries that are reported after an episode's last slot."""
        info["rate"], info["_rate"] = self._copies.native.rates() * terminated, terminated.copy()
        if (bits := self._copies.native.bits()) is not None:
            info["bits"], info["_bits"] = bits * terminated, terminated.copy()
        if self._optimum_time_limit is not None:
            for index in np.flatnonzero(terminated).tolist():
                optimum = self._copies.optimum(index, self._optimum_time_limit)
                info = self._add_info(info, dict(optimum), index)
        return info

    def _restart(
        self, observation: Observations, info: _Info, terminated: Booleans
    ) -> tuple[Observations, _Info]:
        """Starts the next episodes, and moves the final observations and infos into `info`."""
        final_obs = np.full(self.num_envs, None, dtype=object)
        for index in np.flatnonzero(terminated).tolist():
            final_obs[index] = observation[index]
            self._copies.native.restart(index, None)
        final = {"final_obs": final_obs, "final_info": _select(info, terminated)}
        masks = {f"_{key}": terminated.copy() for key in final}
        return self._copies.native.observe(), _select(info, ~terminated) | final | masks

    def render(self) -> tuple[NDArray[np.uint8], ...] | None:
        """An image of each copy's episode so far, if `render_mode` is "rgb_array"."""
        return tuple(map(self._copies.frame, range(self.num_envs))) if self.render_mode else None

    def optimum(self, index: int, time_limit: float = 60.0) -> Optimum:
        """See `HarvestOrTransmitEnvV1.optimum`, for the copy with this index."""
        return self._copies.optimum(index, time_limit)

    def policy(self, act: Callable[[Observations], ArrayLike]) -> Policy:
        """See `HarvestOrTransmitEnvV1.policy`."""
        return self._copies.policy(act)

    @property
    def scales(self) -> dict[str, float]:
        """See `HarvestOrTransmitEnvV1.scales`."""
        return self._copies.scales


def _select(info: _Info, copies: Booleans) -> _Info:
    """The part of a batched info that belongs to these copies."""
    part = {}
    for key in (key for key in info if f"_{key}" in info):
        mask = info[f"_{key}"] & copies
        if mask.any():
            blank = None if info[key].dtype == object else 0.0
            part[key], part[f"_{key}"] = np.where(mask, info[key], np.array(blank)), mask
    return part
