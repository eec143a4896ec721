"""The method `online-optimal` as an object."""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hotx import _hotx, _trace
from hotx._commands import example
from hotx._policy import Observation, slot_rows
from hotx._types import Doubles


class OnlineOptimal:
    """The best causal policy, fitted as an experiment with these parameters and this seed fits it.

    `hotx.play`, `hotx.run` and `hotx.benchmark` take it like a function of your own. They tell it
    each slot's state, which they read from that slot's values.

    `value`, `power` and `harvest_fraction` are indexed by the slot, the state and the level in
    `battery`. Each is a mean over all that the state leaves to chance, such as independent fading,
    and is NaN where the battery cannot be so full. They are computed when one is first read.

    Args:
        setting: One of `SETTINGS`, whose parameters and seed are then the defaults.
        seed: The seed of the training draws; 1 by default.
        **parameters: Experiment parameters, such as `slots=20` or `efficiency=0.3`.

    Attributes:
        expected_rate: The mean rate of an episode, as the backward induction predicts it.
        is_exact: Whether that is the online optimum's rate, with no error from a sample or a grid.
        discretisation_error: How far it moves on a battery grid that is half as fine.
        note: Why the policy is not the online optimum, or `None` if it is.
        states: Columns with a row for each state: the mean of each key that differs between the
            states, and the state's `probability`. Independent slots have one state.

    Raises:
        ValueError: If a parameter is bad, there is a `final_energy`, or the table is too large.

    Examples:
        >>> link = dict(h_ss=1, noise_power=1, primary_power=0, allowed_powers=[1, 3])
        >>> best = hotx.OnlineOptimal(slots=2, initial_energy=4, **link)
        >>> round(best.expected_rate, 6), best.is_exact
        (3.0, True)
        >>> best.battery.tolist(), best.power[-1, 0].tolist()
        ([0.0, 1.0, 2.0, 3.0, 4.0], [0.0, 1.0, 1.0, 3.0, 3.0])
    """

    expected_rate: float
    is_exact: bool
    discretisation_error: float
    note: str | None
    states: dict[str, Doubles]

    def __init__(
        self, *, setting: str | None = None, seed: int | None = None, **parameters: Any
    ) -> None:
        text = None if setting is None else example(setting)
        sampler = _hotx.Sampler(parameters, text)
        _trace.warn_of_unused(sampler, {})
        if seed is None:
            seed = 1 if text is None else _hotx.Experiment("toml", text, {}, {}).seed
        self._keywords = {"setting": setting, "seed": seed, **parameters}
        self._slots = sampler.slots
        self._hotx_fitted = _hotx.Fitted(sampler, seed)
        summary = self._hotx_fitted.summary()
        self.expected_rate, self.discretisation_error, self.is_exact, self.note = summary
        self.states = {name: np.array(column) for name, column in self._hotx_fitted.states()}

    @property
    def battery(self) -> Doubles:
        """The levels of the battery after a slot's arrival, in joules."""
        return self._table[0]

    @property
    def value(self) -> Doubles:
        """The rate that is expected from a slot on, that slot included."""
        return self._table[1][..., 0]

    @property
    def power(self) -> Doubles:
        """The transmit power in watts, which is 0 in a silent slot."""
        return self._table[1][..., 1]

    @property
    def harvest_fraction(self) -> Doubles:
        """The share of the slot that is silent. For whole slots, the probability of silence."""
        return self._table[1][..., 2]

    def __call__(
        self, now: Observation, state: ArrayLike | None = None
    ) -> Doubles | dict[str, Doubles]:
        """The power of each episode in watts, with its harvest fraction if slots are split.

        Args:
            now: What a policy sees.
            state: A row of `states`, or one per episode. It is needed if there are several.
        """
        rows, count = slot_rows(now, 1), len(self.states["probability"])
        if state is None and count > 1:
            raise ValueError(f"the policy has {count} states; give `state`, or play it unwrapped")
        numbers = np.asarray(0 if state is None else state)
        is_valid = numbers.dtype.kind in "iu" and np.all((numbers >= 0) & (numbers < count))
        if not is_valid or numbers.shape not in ((), (len(rows),)):
            raise ValueError(
                f"`state` must be an integer from 0 to {count - 1}, or one per episode"
            )
        each = np.broadcast_to(numbers, len(rows)).tolist()
        harvest_fraction, power = self._hotx_fitted.decide_rows(rows, each).T
        if now.switching == "between-slots":
            return np.asarray(power)
        return {"power": power, "harvest_fraction": harvest_fraction}

    @cached_property
    def _table(self) -> tuple[Doubles, Doubles]:
        battery, entries = self._hotx_fitted.table()
        return battery, entries.reshape(self._slots, -1, len(battery), 3)

    # The native object cannot be pickled, so a copy repeats the fit.
    def __reduce__(self) -> tuple[Any, ...]:
        return partial(OnlineOptimal, **self._keywords), ()
