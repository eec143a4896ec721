import os
from collections.abc import Sequence
from typing import Any, Literal, TypedDict, final

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hotx._policy import Checked
from hotx._results import Solution

_Path = str | os.PathLike[str]
# One value of an option of reading, several, or some for each file, key or column.
_Text = str | float | os.PathLike[str]
_Option = _Text | Sequence[_Text] | dict[Any, Any] | None

class _Scores(TypedDict):
    is_batch: bool
    columns: dict[str, list[Any]]
    summary: dict[str, Any]

__version__: str
TOLERANCE: float
EXAMPLES: list[tuple[str, str]]
SETTINGS: list[str]

def solve(
    h_ss: ArrayLike,
    h_ps: ArrayLike | None = None,
    h_sp: ArrayLike | None = None,
    *,
    noise_power: ArrayLike,
    primary_power: ArrayLike | None = None,
    primary_slots: ArrayLike | None = None,
    primary_known: bool = True,
    efficiency: ArrayLike | None = None,
    initial_energy: ArrayLike,
    interference_limit: ArrayLike | None = None,
    slot_duration: ArrayLike = 1.0,
    peak_power: ArrayLike | None = None,
    battery_capacity: ArrayLike | None = None,
    harvest_power: ArrayLike | None = None,
    energy_arrival: ArrayLike = 0.0,
    circuit_power: ArrayLike = 0.0,
    weight: ArrayLike = 1.0,
    discount: ArrayLike = 1.0,
    allowed_powers: ArrayLike | None = None,
    step_snr: ArrayLike | None = None,
    step_rate: ArrayLike | None = None,
    switching: Literal["between-slots", "harvest-first", "transmit-first"] = "between-slots",
    format: int = 1,
    method: Literal[
        "auto", "dynamic", "gbd", "enumerate", "time-sharing", "myopic", "greedy", "random"
    ] = "auto",
    primal: Literal["water-filling", "clarabel"] | None = None,
    master: Literal["branch-and-bound", "microlp", "cbc"] | None = None,
    cuts: Literal["strong", "paper"] | None = None,
    gap: float = 1e-6,
    epsilon: float | None = None,
    time_limit: float | str = 60.0,
    iteration_limit: int | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> Solution:
    """Finds the optimal schedule of one instance, or of a batch with one row per episode."""

def read(
    path: _Path | None = None,
    *,
    where: _Option = None,
    rows: _Option = None,
    missing: _Option = None,
    missing_value: _Option = None,
    sender_power: _Option = None,
    harvest_area: _Option = None,
    harvest_load: _Option = None,
    transpose: _Option = None,
    sheet: _Option = None,
    decimal: _Option = None,
    header: _Option = None,
    hash_rows: _Option = None,
    episode_length: int | None = None,
    **keys: ArrayLike | _Path | None,
) -> dict[str, Any]:
    """Reads any file that `hotx solve` reads, and returns keywords for `hotx.solve`."""

def score(
    instances: dict[str, Any] | _Path,
    schedules: dict[str, Any] | _Path,
    tolerance: float,
    options: dict[str, Any],
) -> _Scores: ...
def play(policy: Checked | str, keys: dict[str, Any], seed: int) -> Solution: ...
def command(arguments: Sequence[str]) -> int: ...

@final
class Sampler:
    def __new__(cls, parameters: dict[str, Any], experiment: str | None = None) -> Sampler: ...
    @property
    def slots(self) -> int: ...
    @property
    def has_primary(self) -> bool: ...
    def draw(self, seed: int, draws: int, is_training: bool) -> dict[str, Any]: ...

@final
class Episode:
    def __new__(
        cls, sampler: Sampler, seed: int, draw: int, measured: list[list[float] | None]
    ) -> Episode: ...
    def observe(self) -> list[float]: ...
    def step(self, share: float) -> tuple[float, float]: ...
    def optimum(self) -> tuple[float, str]: ...

_SavedCopy = tuple[int, int, list[tuple[float, float]]]

@final
class Copies:
    COLUMNS: list[str]
    FEATURES: int
    LARGEST: float
    def __new__(
        cls,
        sampler: Sampler,
        trace: dict[str, list[float]],
        is_apart_from_scored: bool,
        power_levels: int | None,
        scales: list[float] | None,
    ) -> Copies: ...
    @property
    def scales(self) -> list[float]: ...
    @property
    def action_width(self) -> int: ...
    def __len__(self) -> int: ...
    def restart(self, index: int, seed: int | None) -> None: ...
    def step(self, actions: NDArray[np.float64]) -> dict[str, NDArray[Any]]: ...
    def observe(self) -> NDArray[np.float32]: ...
    def are_over(self) -> NDArray[np.bool_]: ...
    def rates(self) -> NDArray[np.float64]: ...
    def optimum(self, index: int, seconds: float) -> tuple[float, str]: ...
    def frame(self, index: int) -> NDArray[np.uint8]: ...
    def observe_rows(self, rows: NDArray[np.float64]) -> NDArray[np.float32]: ...
    def decide_rows(
        self, rows: NDArray[np.float64], actions: NDArray[np.float64]
    ) -> NDArray[np.float64]: ...
    def save(self) -> list[_SavedCopy]: ...
    def restore(self, saved: list[_SavedCopy]) -> None: ...

@final
class Experiment:
    def __new__(
        cls,
        kind: str,
        source: str,
        overrides: dict[str, int | None],
        policies: dict[str, Checked],
        plot: str = "{}",
    ) -> Experiment: ...
    @property
    def record(self) -> str: ...
    @property
    def seed(self) -> int: ...
    @property
    def draws(self) -> int: ...
    @property
    def warnings(self) -> list[str]: ...
    def run(self, out: _Path | None, force: bool, threads: int | None) -> dict[str, list[Any]]: ...
    def work(self, first: int, end: int, kept: int) -> str: ...
    def open(self, out: _Path | None, force: bool) -> Run: ...

@final
class Run:
    def kept(self) -> int: ...
    def pending(self) -> tuple[int, int]: ...
    def absorb(self, tallies: str) -> None: ...
    def finish(self) -> dict[str, list[Any]]: ...
    def close(self) -> None: ...
