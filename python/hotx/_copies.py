"""Code shared by the single and the vector environment of version 1."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import ArrayLike, NDArray

import hotx
from hotx import _hotx, _trace
from hotx._policy import Observation, slot_rows
from hotx._types import Doubles, Optimum

Observations = NDArray[np.float32]

_SCALES = ("floor", "power", "income", "energy", "weight")
_SCALES_WITH_QUEUE = (*_SCALES, "data")
_MAX_LEVELS = 1_000_000


class Copies:
    """Builds the native environment copies from keywords, and makes them picklable."""

    def __init__(
        self,
        *,
        setting: str | None,
        trace: Mapping[str, Any] | None,
        power_levels: int | None,
        scales: Mapping[str, float] | None,
        parameters: Mapping[str, Any],
    ) -> None:
        self._parameters = {key: value for key, value in parameters.items() if value is not None}
        self._experiment = None if setting is None else hotx.example(setting)
        self._power_levels = _checked_levels(power_levels)
        sampler = _hotx.Sampler(self._parameters, self._experiment)
        self.slots = sampler.slots
        self._trace = {}
        if trace is not None:
            # A setting has a model for every gain.
            gains = _required_gains(sampler, trace) if setting is None else ()
            keys = _hotx.Copies.COLUMNS
            self._trace = _trace.columns(trace, keys, gains, self._parameters, self.slots)
        _trace.warn_of_unused(sampler, self._trace)
        self.native = self._make(sampler, None if scales is None else _checked_scales(scales))
        self.action_width = self.native.action_width

    def _make(self, sampler: _hotx.Sampler, scales: list[float] | None) -> _hotx.Copies:
        trace = {key: table.ravel().tolist() for key, table in self._trace.items()}
        uses_training_draws = self._experiment is not None
        return _hotx.Copies(sampler, trace, uses_training_draws, self._power_levels, scales)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"native": (self.native.scales, self.native.save())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        scales, saved = state["native"]
        self.native = self._make(_hotx.Sampler(self._parameters, self._experiment), scales)
        self.native.restore(saved)

    @property
    def scales(self) -> dict[str, float]:
        """The values that observations are divided by."""
        return dict(zip(_SCALES_WITH_QUEUE, self.native.scales, strict=False))

    def observation_space(self) -> gymnasium.Space[Any]:
        """The observation space of one copy."""
        return gymnasium.spaces.Box(0.0, self.native.LARGEST, (self.native.features,), np.float32)

    def action_space(self) -> gymnasium.Space[Any]:
        """The action space of one copy."""
        if self._power_levels is None:
            return gymnasium.spaces.Box(-1.0, 1.0, (self.action_width,), np.float32)
        if self.action_width == 1:
            return gymnasium.spaces.Discrete(self._power_levels + 1)
        return gymnasium.spaces.MultiDiscrete([self._power_levels + 1] * self.action_width)

    def actions(self, actions: ArrayLike, count: int) -> Doubles:
        """Converts `count` actions to the array that the native code takes."""
        array, width = np.asarray(actions), self.action_width
        is_transposed = array.ndim > 1 and array.shape[0] != count
        if array.size != count * width or is_transposed:
            expected = (width,) if count == 1 else (count, width)
            raise ValueError(f"the action has the shape {array.shape}; it must be {expected}")
        return np.array(array, dtype=np.float64, order="C").reshape(count, width)

    def check_reset(self) -> None:
        """Raises `ResetNeeded` if no episode has been started."""
        if not len(self.native):
            raise gymnasium.error.ResetNeeded("call reset first")

    def optimum(self, index: int, time_limit: float) -> Optimum:
        """Solves one copy's episode, and compares its rate so far with the optimum."""
        self.check_reset()
        optimal_rate, status = self.native.optimum(index, time_limit)
        rate = float(self.native.rates()[index])
        # A solve that stops early can return a lower rate than the agent achieved.
        optimal_rate = optimal_rate if status == "optimal" else max(optimal_rate, rate)
        ratio = rate / optimal_rate if optimal_rate else 1.0
        return {"optimal_rate": optimal_rate, "ratio": ratio, "status": status}

    def frame(self, index: int) -> NDArray[np.uint8]:
        """An image of one copy's episode so far."""
        self.check_reset()
        return self.native.frame(index)

    def policy(self, act: Callable[[Observations], ArrayLike]) -> "Policy":
        """Wraps `act` as a policy, which does not keep the running episodes."""
        blank = Copies.__new__(Copies)
        blank.__setstate__(self.__dict__ | {"native": (self.native.scales, [])})
        return Policy(blank, act)


@dataclass(frozen=True)
class Policy:
    """A function from observations to actions, in the form that `hotx.run` and `hotx.play` take."""

    copies: Copies
    act: Callable[[Observations], ArrayLike]

    def __call__(self, now: Observation) -> Doubles | dict[str, Doubles]:
        """The power of each episode in watts, with its harvest fraction if slots are split."""
        rows = slot_rows(now, self.copies.slots)
        actions = self.copies.actions(self.act(self.copies.native.observe_rows(rows)), len(rows))
        harvest_fraction, power = self.copies.native.decide_rows(rows, actions).T
        if self.copies.action_width == 1:
            return np.asarray(power)
        return {"power": power, "harvest_fraction": harvest_fraction}


def checked_render_mode(render_mode: str | None) -> str | None:
    """Returns `render_mode` if it is supported."""
    if render_mode not in (None, "rgb_array"):
        raise ValueError(f'`render_mode` is {render_mode!r}; it must be "rgb_array" or None')
    return render_mode


def checked_time_limit(seconds: float | None) -> float | None:
    """Returns `optimum_time_limit` if it is valid."""
    if seconds is not None and not (isinstance(seconds, int | float | np.number) and seconds >= 0):
        raise ValueError(f"`optimum_time_limit` is {seconds!r}; it must be at least 0 seconds")
    return seconds


def _checked_levels(levels: int | None) -> int | None:
    if levels is None:
        return None
    if not (
        isinstance(levels, int | float | np.number)
        and 1 <= levels <= _MAX_LEVELS
        and levels % 1 == 0
    ):
        rule = f"it must be a whole number from 1 to {_MAX_LEVELS}"
        raise ValueError(f"`power_levels` is {levels!r}; {rule}")
    return int(levels)


def _checked_scales(scales: Mapping[str, float]) -> list[float]:
    names = _SCALES_WITH_QUEUE if "data" in scales else _SCALES
    if set(scales) != set(names) or not all(0 < scales[name] < math.inf for name in names):
        raise ValueError(f"`scales` must have a finite number above 0 for each of {names}")
    return [scales[name] for name in names]


def _required_gains(sampler: _hotx.Sampler, trace: Mapping[str, Any]) -> tuple[str, ...]:
    return _trace.GAINS if "primary_power" in trace or sampler.has_primary else ("h_ss",)
