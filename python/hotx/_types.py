"""Types of the package's results.

The dictionary subclasses exist only for type checkers. At run time these results are plain `dict`s.
"""

from typing import TYPE_CHECKING, Any, Literal, TypedDict, overload

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Strings = NDArray[np.str_]
Objects = NDArray[np.object_]

Status = Literal["optimal", "time-limit", "iteration-limit", "stalled", "feasible"]


class Optimum(TypedDict):
    """An episode's offline optimum, and the ratio of the rate achieved so far to it."""

    optimal_rate: float
    ratio: float
    status: Status


if TYPE_CHECKING:
    _Interval = Literal["standard_error", "ci_low", "ci_high"]
    _OnlineInterval = Literal["online_standard_error", "online_ci_low", "online_ci_high"]
    _Count = Literal["draws", "unproven"]

    class InstanceKeys(dict[str, Any]):
        """Keywords for `hotx.solve`, for one instance or a batch."""

    class ExperimentTable(dict[str, NDArray[Any]]):
        """The columns of results.csv. Those of varied parameters may have any element type."""

        @overload
        def __getitem__(
            self, key: Literal["mean", "discretisation_error"] | _Interval, /
        ) -> Doubles: ...
        @overload
        def __getitem__(self, key: _Count, /) -> Integers: ...
        @overload
        def __getitem__(self, key: Literal["method", "quantity", "note"], /) -> Strings: ...
        @overload
        def __getitem__(self, key: str, /) -> NDArray[Any]: ...
        def __getitem__(self, key: str, /) -> NDArray[Any]: ...

    class BenchmarkTable(dict[str, NDArray[Any]]):
        """The columns that `hotx.benchmark` returns."""

        @overload
        def __getitem__(
            self, key: Literal["rate", "ratio", "online_ratio"] | _Interval | _OnlineInterval, /
        ) -> Doubles: ...
        @overload
        def __getitem__(self, key: _Count, /) -> Integers: ...
        @overload
        def __getitem__(self, key: Literal["setting", "note"], /) -> Strings: ...
        @overload
        def __getitem__(self, key: str, /) -> NDArray[Any]: ...
        def __getitem__(self, key: str, /) -> NDArray[Any]: ...

else:
    InstanceKeys = ExperimentTable = BenchmarkTable = dict
