import os
from collections.abc import Sequence
from typing import Any, Generic, Literal, TypeVar, final, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Required, TypedDict, Unpack

from hotx._backend import Backend, CheckedBackend
from hotx._policy import Checked
from hotx._results import Solution
from hotx._slots import Slots
from hotx._types import Booleans, Doubles, InstanceKeys, Integers, Objects, Status, Strings

_Path = str | os.PathLike[str]
# A reading option takes one value, several values, or values per file, key or column.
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

_PerSlot = TypeVar("_PerSlot")
_NumberOrRow = float | str | Sequence[float]

# The keywords of the last overload of `solve`, for the other overloads. A test compares the two.
class _Keywords(TypedDict, Generic[_PerSlot], total=False):
    noise_power: Required[ArrayLike]
    primary_power: _PerSlot | None
    primary_slots: ArrayLike | None
    primary_known: bool
    efficiency: ArrayLike | None
    initial_energy: Required[ArrayLike]
    interference_limit: ArrayLike | None
    slot_duration: ArrayLike
    peak_power: ArrayLike | None
    battery_capacity: ArrayLike | None
    harvest_power: _PerSlot | None
    energy_arrival: _PerSlot
    circuit_power: ArrayLike
    weight: _PerSlot
    discount: ArrayLike
    allowed_powers: ArrayLike | None
    step_snr: ArrayLike | None
    step_rate: ArrayLike | None
    switching: Literal["between-slots", "harvest-first", "transmit-first"]
    arrival_order: Literal["store-first", "use-first"]
    storage_efficiency: ArrayLike
    battery_leakage: ArrayLike
    final_energy: ArrayLike
    bandwidth: ArrayLike | None
    mean_power_limit: ArrayLike | None
    mean_interference_limit: ArrayLike | None
    data_arrival: _PerSlot | None
    queue_capacity: ArrayLike | None
    format: int
    method: Literal[
        "auto", "dynamic", "gbd", "enumerate", "time-sharing", "myopic", "greedy", "random"
    ]
    primal: Literal["water-filling", "clarabel", "interior-point"] | Backend | None
    master: Literal["branch-and-bound", "microlp", "cbc"] | Backend | None
    cuts: Literal["strong", "paper"] | None
    gap: float
    epsilon: float | None
    time_limit: float | str
    iteration_limit: int | None
    seed: int
    threads: int | None

# An array's type does not show whether it is a batch. This overload is first because a call with
# `**hotx.draw(...)` or `**hotx.read(...)` matches them all, and gets the first.
@overload
def solve(  # Arrays
    h_ss: NDArray[np.number[Any]],
    h_ps: ArrayLike | None = None,
    h_sp: ArrayLike | None = None,
    **keywords: Unpack[_Keywords[ArrayLike]],
) -> Solution: ...
@overload
def solve(  # One instance, as lists
    h_ss: Sequence[float],
    h_ps: _NumberOrRow | None = None,
    h_sp: _NumberOrRow | None = None,
    **keywords: Unpack[_Keywords[_NumberOrRow]],
) -> Solution[float, int, Status, str | None]: ...
@overload
def solve(  # A batch, as lists of lists
    h_ss: Sequence[Sequence[float]],
    h_ps: ArrayLike | None = None,
    h_sp: ArrayLike | None = None,
    **keywords: Unpack[_Keywords[ArrayLike]],
) -> Solution[Doubles, Integers, Strings, Objects]: ...
@overload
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
    arrival_order: Literal["store-first", "use-first"] = "store-first",
    storage_efficiency: ArrayLike = 1.0,
    battery_leakage: ArrayLike = 0.0,
    final_energy: ArrayLike = 0.0,
    bandwidth: ArrayLike | None = None,
    mean_power_limit: ArrayLike | None = None,
    mean_interference_limit: ArrayLike | None = None,
    data_arrival: ArrayLike | None = None,
    queue_capacity: ArrayLike | None = None,
    format: int = 1,
    method: Literal[
        "auto", "dynamic", "gbd", "enumerate", "time-sharing", "myopic", "greedy", "random"
    ] = "auto",
    primal: Literal["water-filling", "clarabel", "interior-point"] | Backend | None = None,
    master: Literal["branch-and-bound", "microlp", "cbc"] | Backend | None = None,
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
    time: _Option = None,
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
) -> InstanceKeys:
    """Reads any file that `hotx solve` reads, and returns keywords for `hotx.solve`."""

def score(
    instances: dict[str, Any] | _Path,
    schedules: dict[str, Any] | _Path,
    tolerance: float,
    options: dict[str, Any],
) -> _Scores: ...
def play(policy: Checked | str, keys: dict[str, Any], seed: int) -> Solution: ...
def slots(keys: dict[str, Any], covered: list[str]) -> tuple[Slots, float]: ...
def check_backends(keywords: dict[str, Any]) -> int: ...
def command(arguments: Sequence[str]) -> int: ...
def check_memory(name: str, values: float, bytes: float) -> None: ...

@final
class Sampler:
    def __new__(cls, parameters: dict[str, Any], experiment: str | None = None) -> Sampler: ...
    @property
    def slots(self) -> int: ...
    @property
    def has_primary(self) -> bool: ...
    def warnings(self, trace: dict[str, tuple[float, float]]) -> list[str]: ...
    def draw(self, seed: int, draws: int, is_training: bool) -> InstanceKeys: ...

@final
class Episode:
    def __new__(
        cls, sampler: Sampler, seed: int, draw: int, measured: list[list[float] | None]
    ) -> Episode: ...
    def observe(self) -> list[float]: ...
    def step(self, share: float) -> tuple[float, float]: ...
    def frame(self) -> NDArray[np.uint8]: ...
    def optimum(self) -> tuple[float, Status]: ...

class _Step(TypedDict):
    observation: NDArray[np.float32]
    reward: Doubles
    terminated: Booleans
    has_played: Booleans
    power: Doubles
    harvest_fraction: Doubles

_SavedCopy = tuple[int, int, list[tuple[float, float]]]

@final
class Copies:
    COLUMNS: list[str]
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
    @property
    def features(self) -> int: ...
    def __len__(self) -> int: ...
    def restart(self, index: int, seed: int | None) -> None: ...
    def step(self, actions: Doubles) -> _Step: ...
    def observe(self) -> NDArray[np.float32]: ...
    def are_over(self) -> Booleans: ...
    def rates(self) -> Doubles: ...
    def bits(self) -> Doubles | None: ...
    def optimum(self, index: int, seconds: float) -> tuple[float, Status]: ...
    def frame(self, index: int) -> NDArray[np.uint8]: ...
    def observe_rows(self, rows: Doubles) -> NDArray[np.float32]: ...
    def decide_rows(self, rows: Doubles, actions: Doubles) -> Doubles: ...
    def save(self) -> list[_SavedCopy]: ...
    def restore(self, saved: list[_SavedCopy]) -> None: ...

@final
class Fitted:
    def __new__(cls, sampler: Sampler, seed: int) -> Fitted: ...
    def summary(self) -> tuple[float, float, bool, str | None]: ...
    def states(self) -> list[tuple[str, list[float]]]: ...
    def table(self) -> tuple[Doubles, Doubles]: ...
    def decide_rows(self, rows: Doubles, numbers: list[int]) -> Doubles: ...

@final
class Experiment:
    def __new__(
        cls,
        kind: str,
        source: str,
        overrides: dict[str, int | None],
        policies: dict[str, Checked],
        sections: str = "{}",
        backends: list[CheckedBackend] = ...,
    ) -> Experiment: ...
    @property
    def record(self) -> str: ...
    @property
    def seed(self) -> int: ...
    @property
    def draws(self) -> int: ...
    @property
    def is_timed(self) -> bool: ...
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
