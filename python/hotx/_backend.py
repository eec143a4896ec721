"""A user's function as a back end: its calls, and the checks of what it returns."""

import inspect
import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Future, wait
from numbers import Real
from typing import Any

import numpy as np

from hotx._convert import is_masked
from hotx._types import Doubles

Backend = Callable[..., Any]
Backends = str | Backend | Sequence[str | Backend] | Mapping[str, Backend]

# That of the built-in CBC.
_DEFAULT_TOLERANCE = 1e-9
# How far from 0 or 1 a MILP solver may leave a binary variable.
_INTEGRALITY = 1e-4
_POLL_SECONDS = 0.02
# On the thread of a call, `is_due` tells whether its solve has stopped waiting.
_CALL = threading.local()


class SolverFailure(Exception):
    """Raise it in a back end that cannot solve one problem.

    That instance ends as `stalled`, with its best schedule and bound, and a batch goes on.
    """


class CheckedBackend:
    """Wraps a function for the native code, so that errors name it and a solve can leave it."""

    def __init__(self, kind: str, function: Backend, name: str | None = None) -> None:
        if name is None:
            name = getattr(function, "name", None) or getattr(function, "__name__", None)
        self.kind, self.function = kind, function
        self.name = str(name or type(function).__name__)
        self.tolerance = getattr(function, "tolerance", _DEFAULT_TOLERANCE)
        covers = getattr(function, "covers", ())
        if not callable(function) or isinstance(function, type):
            raise ValueError(f"{self} must be a function, not {function!r}")
        if not isinstance(self.tolerance, Real) or not 0 < float(self.tolerance) < 1:
            raise ValueError(f"the `tolerance` of {self} must be above 0 and under 1")
        if isinstance(covers, str) or not isinstance(covers, Collection):
            raise ValueError(f"the `covers` of {self} must be a set of keys")
        self.covers = [str(key) for key in covers]
        self._takes_time_limit = _has_parameter(function, "time_limit")
        # A call that was left behind still has its turn.
        self._turn = threading.Lock()

    def __str__(self) -> str:
        return f"the {self.kind} solver `{self.name}`"

    def __reduce__(self) -> tuple[Any, ...]:
        return CheckedBackend, (self.kind, self.function, self.name)

    def __call__(self, is_due: Callable[[], bool], seconds: float, *arguments: Any) -> Any:
        """The checked answer, or the text of a failure that ends only this instance."""
        keywords = {"time_limit": seconds} if self._takes_time_limit else {}
        try:
            returned = self._until(is_due, lambda: self.function(*arguments, **keywords))
        except SolverFailure as failure:
            return str(failure)
        except Exception as error:
            raise ValueError(f"{self} raised {type(error).__name__}: {error}") from error
        try:
            if not isinstance(returned, tuple | list) or len(returned) != 2:
                raise ValueError(f"a {type(returned).__name__}, not two values")
            check = _choice_and_bound if self.kind == "master" else _power_and_prices
            return check(arguments, *returned)
        except ValueError as error:
            raise ValueError(f"{self} returned {error}") from None

    def _until(self, is_due: Callable[[], bool], call: Callable[[], Any]) -> Any:
        """Python cannot stop a function from outside, so it runs on a thread that can be left."""
        future: Future[Any] = Future()

        def run() -> None:
            _CALL.is_due = is_due
            with self._turn:
                try:
                    if not is_due():
                        future.set_result(call())
                except BaseException as error:
                    future.set_exception(error)

        # A native solver may crash if Python exits under it. One that has a limit is waited for.
        threading.Thread(target=run, daemon=not self._takes_time_limit).start()
        while not wait([future], _POLL_SECONDS).done:
            if is_due():
                raise SolverFailure("it ran out of time")
        return future.result()


def is_left_behind() -> bool:
    """Whether this thread runs a call whose answer is no longer wanted."""
    return hasattr(_CALL, "is_due") and _CALL.is_due()


class NamedBackends:
    """The functions among an experiment's back ends. The experiment itself gets their names."""

    def __init__(self) -> None:
        self.checked: list[CheckedBackend] = []
        self._replaced: set[str] = set()

    def sections(self, keywords: Mapping[str, Backends | None]) -> dict[str, dict[str, Any]]:
        """The keys of `[solver]` and `[series]` that these keywords of `hotx.run` stand for."""
        sections: dict[str, dict[str, Any]] = {}
        for kind, given in keywords.items():
            if given is not None:
                names = self._names(kind, given)
                section = "solver" if isinstance(names, str) else "series"
                sections.setdefault(section, {})[kind] = names
                self._replaced.add(kind)
        return sections

    def within(self, experiment: Mapping[str, Any]) -> dict[str, Any]:
        """`experiment`, with names in place of its functions."""
        named = dict(experiment)
        for section in ("solver", "series", "sweep"):
            if isinstance(keys := named.get(section), Mapping):
                named[section] = {key: self._value(key, value) for key, value in keys.items()}
        return named

    def _value(self, key: str, value: Any) -> Any:
        if key in self._replaced or value is None:
            return None
        return self._names(key, value) if key in ("primal", "master") else value

    def _names(self, kind: str, given: Any) -> str | list[str]:
        if isinstance(given, Mapping):
            return [self._name(kind, function, name) for name, function in given.items()]
        if isinstance(given, list | tuple | np.ndarray):
            return [self._name(kind, each, None) for each in given]
        return self._name(kind, given, None)

    def _name(self, kind: str, given: Any, name: str | None) -> str:
        if isinstance(given, str) and name in (None, given):
            return given
        checked = CheckedBackend(kind, given, name)
        if any(str(other) == str(checked) for other in self.checked):
            raise ValueError(f"{checked} is given twice; name each one in a dictionary")
        self.checked.append(checked)
        return checked.name


def _has_parameter(function: Backend, name: str) -> bool:
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):
        return False


def _choice_and_bound(arguments: Any, choice: Any, bound: Any) -> tuple[list[bool], float]:
    _, coefficients = arguments
    choice = _numbers(choice, coefficients.shape[1:], "choice")
    if np.any(np.abs(choice - (choice > 0.5)) > _INTEGRALITY):
        raise ValueError("a choice that is neither true nor false")
    return (choice > 0.5).tolist(), float(_numbers(bound, (), "bound"))


def _power_and_prices(arguments: Any, power: Any, prices: Any) -> list[list[float]]:
    """The powers, and the prices of energy, data, the mean power and the mean interference."""
    slots, harvest = arguments
    shapes = {"energy": harvest.shape} | dict.fromkeys(slots.mean_limits, ())
    if slots.data_arrival is not None:
        shapes["data"] = harvest.shape
    prices = prices if isinstance(prices, Mapping) else {"energy": prices}
    if set(prices) != set(shapes):
        raise ValueError(f"the prices {list(prices)}, but this instance needs {list(shapes)}")
    checked = {name: _numbers(prices[name], shapes[name], f"price of {name}") for name in shapes}
    names = ("energy", "data", "mean_power", "mean_interference")
    vectors: list[Any] = [
        _numbers(power, harvest.shape, "power"),
        *(checked.get(name, []) for name in names),
    ]
    return [np.ravel(vector).tolist() for vector in vectors]


def _numbers(value: Any, shape: tuple[int, ...], what: str) -> Doubles:
    if value is None or is_masked(value):
        raise ValueError(f"no {what}")
    try:
        array = np.asarray(value)
    except Exception as error:
        raise ValueError(f"a {what} that is not an array: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"a {what} of type {array.dtype}, not real numbers")
    if array.shape != shape:
        raise ValueError(f"a {what} of shape {array.shape}, not {shape}")
    if np.isnan(array).any():
        raise ValueError(f"NaN for a {what}")
    return np.array(array, dtype=np.float64)
