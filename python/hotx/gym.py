"""Gymnasium environments on hotx's simulator. They need the extra `gym`.

Importing this module registers "hotx/HarvestOrTransmit-v1", which is the one to train on, and
"hotx/HarvestOrTransmit-v0", which is defined here and never changes.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hotx import _hotx, _trace

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("hotx.gym needs Gymnasium: pip install gymnasium") from error

from hotx._copies import checked_render_mode
from hotx._single import HarvestOrTransmitEnvV1
from hotx._vector import HarvestOrTransmitVectorEnv

__all__ = ["HarvestOrTransmitEnv", "HarvestOrTransmitEnvV1", "HarvestOrTransmitVectorEnv"]

_PER_SLOT = ("h_ss", "h_ps", "h_sp", "primary_power", "harvest_power")
_VERSION_1 = "hotx/HarvestOrTransmit-v1"
_MAX_OBSERVATION = 1e38

_Observation = NDArray[np.float32]


class HarvestOrTransmitEnv(gymnasium.Env[_Observation, Any]):
    """One episode is one instance, and one step is one slot.

    The observation is five numbers: 1 / floor, in 1/W; the maximum feasible power, the income
    and the battery level, in watts over one slot; and the slots left.

    The action is a number from -1 to 1. At or below 0 the slot harvests. Above 0 it transmits with
    that fraction of the maximum feasible power. With `power_levels=K` the action is an integer:
    0 harvests, and k stands for the fraction k / K.

    The reward is the slot's rate in bit/s/Hz, and `info` holds the transmit `power`. After
    the last slot it also holds the episode's `rate`, its offline `optimal_rate`, their `ratio`,
    and the optimum's `status`.

    `reset(seed=s)` starts the first draw of `hotx.draw(seed=s, ...)`, and `reset()` the next one.

    Args:
        trace: Measured columns by name, such as a DataFrame: any of `h_ss`, `h_ps`, `h_sp`,
            `primary_power` and `harvest_power`. It is split into episodes of `slots` rows, which
            are used in order. A missing gain is drawn at random, and needs its `mean_...`.
        power_levels: Makes the actions discrete.
        render_mode: "rgb_array" or `None`.
        **parameters: Experiment parameters, such as `slots=20` or `efficiency=0.3`.

    Examples:
        >>> env = HarvestOrTransmitEnv(slots=1, power_levels=4)
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step(4)
        >>> terminated, info["status"]
        (True, 'optimal')
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}

    def __init__(
        self,
        *,
        trace: Mapping[str, Any] | None = None,
        power_levels: int | None = None,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        self.render_mode = checked_render_mode(render_mode)
        if power_levels is not None and (power_levels < 1 or power_levels % 1):
            raise ValueError(f"`power_levels` is {power_levels}; it must be a whole number above 0")
        self._parameters = parameters
        _check_covered({} if trace is None else trace, parameters)
        self._sampler = _hotx.Sampler(parameters)
        self._trace = {}
        if trace is not None:
            slots = self._sampler.slots
            self._trace = _trace.columns(trace, _PER_SLOT, _trace.GAINS, parameters, slots)
        _trace.warn_of_unused(self._sampler, self._trace)
        self._power_levels = power_levels
        self._seed: int | None = None
        self._draw = 0
        self._episode: _hotx.Episode | None = None
        self._shares: list[float] = []
        self._rate = 0.0
        self._begin(0)  # This rejects keys that version 0 does not support.
        self.observation_space = gymnasium.spaces.Box(0.0, _MAX_OBSERVATION, (5,), np.float32)
        if power_levels is None:
            self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1,), np.float32)
        else:
            self.action_space = gymnasium.spaces.Discrete(int(power_levels) + 1)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[_Observation, dict[str, Any]]:
        """Starts the next episode, or the first episode of `seed` if it is given."""
        super().reset(seed=seed)
        if seed is not None or self._seed is None:
            fresh = self.np_random.integers(2**63) if seed is None else seed % 2**64
            self._seed, self._draw = int(fresh), 0
        else:
            self._draw += 1
        self._episode, self._shares, self._rate = self._begin(self._seed), [], 0.0
        return _observe(self._episode), {}

    def step(self, action: Any) -> tuple[_Observation, float, bool, bool, dict[str, Any]]:
        """Simulates one slot."""
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        share = float(np.asarray(action).item()) / (self._power_levels or 1)
        if np.isnan(share):
            raise ValueError("the action is NaN")
        if self._power_levels is not None and not 0 <= share <= 1:
            raise ValueError(f"the action is {action}; it must be from 0 to {self._power_levels}")
        power, reward = self._episode.step(share)
        self._shares.append(share)
        self._rate += reward
        info: dict[str, Any] = {"power": power}
        is_over = len(self._shares) == self._sampler.slots
        if is_over:
            optimal_rate, status = self._episode.optimum()
            ratio = self._rate / optimal_rate if optimal_rate else 1.0
            info |= {"rate": self._rate, "optimal_rate": optimal_rate}
            info |= {"ratio": ratio, "status": status}
        return _observe(self._episode), reward, is_over, False, info

    def render(self) -> NDArray[np.uint8] | None:
        """The episode so far as an array of pixels, if `render_mode` is "rgb_array"."""
        if not self.render_mode:
            return None
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset before render")
        return self._episode.frame()

    def _begin(self, seed: int) -> _hotx.Episode:
        rows = {key: table[self._draw % len(table)].tolist() for key, table in self._trace.items()}
        measured = [rows.get(key) for key in _hotx.Copies.COLUMNS]
        return _hotx.Episode(self._sampler, seed, self._draw, measured)

    # The native objects cannot be pickled, so a copy rebuilds them and replays the episode.
    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_sampler": None, "_episode": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._sampler = _hotx.Sampler(self._parameters)
        if self._seed is not None:
            self._episode = self._begin(self._seed)
            for share in self._shares:
                self._episode.step(share)


def _observe(episode: _hotx.Episode) -> _Observation:
    return np.array([min(value, _MAX_OBSERVATION) for value in episode.observe()], np.float32)


def _check_covered(trace: Mapping[str, Any], parameters: Mapping[str, Any]) -> None:
    """Rejects arrivals early. Each episode checks too, but the first may have no arrival."""
    for key in ("energy_arrival", "arrival_probability"):
        if key in trace or parameters.get(key) is not None:
            raise ValueError(f'version 0 does not cover the key `{key}`; use "{_VERSION_1}"')
    for key in ("energy_arrival_distribution", "weight_distribution"):
        if parameters.get(key) not in (None, "constant"):
            raise ValueError(f'version 0 does not cover the key `{key}`; use "{_VERSION_1}"')
    for key in ("weight", "data_arrival"):
        if key in trace:
            warnings.warn(f'version 0 ignores the column `{key}`; use "{_VERSION_1}"', stacklevel=3)


gymnasium.register("hotx/HarvestOrTransmit-v0", entry_point="hotx.gym:HarvestOrTransmitEnv")
gymnasium.register(
    _VERSION_1,
    entry_point="hotx.gym:HarvestOrTransmitEnvV1",
    vector_entry_point="hotx.gym:HarvestOrTransmitVectorEnv",
)
# Gymnasium warns about any version below the highest in its registry, and picks the highest for a
# name with no version. Either would break programs that use version 0, so the registry lists
# version 1 as 0 too. Environments still take their version from their name.
gymnasium.spec(_VERSION_1).version = 0
