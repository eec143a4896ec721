"""Version 1 of the Gymnasium environment."""

from collections.abc import Callable, Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

from hotx._copies import Copies, Observations, checked_render_mode, checked_time_limit
from hotx._policy import Policy
from hotx._types import Optimum


class HarvestOrTransmitEnvV1(gymnasium.Env[Observations, Any]):
    """One episode is one instance, and one step is one slot.

    The observation is seven dimensionless numbers from 0 to 100: the gain, the maximum feasible
    power, the income, the battery level, the fraction of slots left, the weight and the arrival.
    With a `data_arrival`, the queue is an eighth, and no power is feasible beyond what it needs.

    The action is a number from -1 to 1. At or below 0 the slot harvests. Above 0 it transmits with
    that fraction of the maximum feasible power. If `switching` splits slots, a second number sets
    the transmit time, from -1 (none) to 1 (the whole slot).

    The reward is the slot's weighted rate in bit/s/Hz. `info` holds the transmit `power` and
    the `harvest_fraction`, and after the last slot the episode's `rate`, and its `bits` if there
    is a `bandwidth`.

    Args:
        setting: The name of a built-in experiment with one point, whose parameters are used.
            The episodes are then training draws, which no experiment is scored on.
        trace: Measured columns by name, such as a DataFrame, for any keys that vary by slot. It
            is split into episodes of `slots` rows. The seed determines their order.
        power_levels: K makes the actions integers: k stands for the fraction k / K.
        scales: Another environment's `scales`, to scale observations in the same way.
        optimum_time_limit: If given, the last `info` also holds what `optimum` returns, and the
            solve takes at most about this many seconds.
        render_mode: "rgb_array" or `None`.
        **parameters: Experiment parameters, such as `slots=20` or `efficiency=0.3`.

    Examples:
        >>> env = HarvestOrTransmitEnvV1(slots=1)
        >>> observation, info = env.reset(seed=1)
        >>> observation, reward, terminated, truncated, info = env.step([1.0])
        >>> terminated, round(env.optimum()["ratio"], 3)
        (True, 1.0)
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}

    def __init__(
        self,
        *,
        setting: str | None = None,
        trace: Mapping[str, Any] | None = None,
        power_levels: int | None = None,
        scales: Mapping[str, float] | None = None,
        optimum_time_limit: float | None = None,
        render_mode: str | None = None,
        **parameters: Any,
    ) -> None:
        self.render_mode = checked_render_mode(render_mode)
        self._optimum_time_limit = checked_time_limit(optimum_time_limit)
        self._copies = Copies(
            setting=setting,
            trace=trace,
            power_levels=power_levels,
            scales=scales,
            parameters=parameters,
        )
        self._is_over = False
        self.observation_space = self._copies.observation_space()
        self.action_space = self._copies.action_space()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Starts the next episode, or the first episode of `seed` if it is given."""
        super().reset(seed=seed)
        native = self._copies.native
        if seed is None and not len(native):
            seed = int(self.np_random.integers(2**63))
        native.restart(0, None if seed is None else seed % 2**64)
        self._is_over = False
        return native.observe()[0], {}

    def step(self, action: Any) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        """Simulates one slot."""
        self._copies.check_reset()
        if self._is_over:
            raise RuntimeError("the episode is over; call reset")
        step = self._copies.native.step(self._copies.actions(action, 1))
        self._is_over = step["terminated"].item()
        info: dict[str, Any] = {
            "power": step["power"].item(),
            "harvest_fraction": step["harvest_fraction"].item(),
        }
        if self._is_over:
            info["rate"] = self._copies.native.rates().item()
            if (bits := self._copies.native.bits()) is not None:
                info["bits"] = bits.item()
            if self._optimum_time_limit is not None:
                info |= self.optimum(self._optimum_time_limit)
        return step["observation"][0], step["reward"].item(), self._is_over, False, info

    def render(self) -> NDArray[np.uint8] | None:
        """The episode so far as an array of pixels, if `render_mode` is "rgb_array"."""
        return self._copies.frame(0) if self.render_mode else None

    def optimum(self, time_limit: float = 60.0) -> Optimum:
        """Solves the current episode offline.

        Returns:
            Its `optimal_rate`, the solver's `status`, and the `ratio` of the rate so far to the
            optimal rate.
        """
        return self._copies.optimum(0, time_limit)

    def policy(self, act: Callable[[Observations], ArrayLike]) -> Policy:
        """Turns a trained agent into a policy for `hotx.run` and `hotx.play`.

        Args:
            act: Takes observations, one row per episode, and returns an action for each.
        """
        return self._copies.policy(act)

    @property
    def scales(self) -> dict[str, float]:
        """The typical floor, power, income, energy, weight and any data, to scale observations."""
        return self._copies.scales
