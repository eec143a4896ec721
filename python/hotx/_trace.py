"""Validation of the measured columns that an environment is given."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hotx import _hotx
from hotx._convert import doubles

GAINS = ("h_ss", "h_ps", "h_sp")
# Earlier releases took a trace with columns that start like these.
_LATER_KEYS = ("slot_duration", "data_arrival")
# A value is held in an array, in a Python list and in the native code.
_BYTES_PER_VALUE = 64


def columns(
    trace: Mapping[str, Any],
    keys: Sequence[str],
    gains: Sequence[str],
    parameters: Mapping[str, Any],
    slots: int,
) -> dict[str, NDArray[np.float64]]:
    """Returns the trace's columns for `keys`, reshaped to one row per episode.

    A key that is also in `parameters` is skipped. Each of `gains` must have a column, or a channel
    model in `parameters`.
    """
    for name in map(str, trace.keys()):
        for key in keys:
            if name.strip().lower().startswith(key) and key not in trace and key not in parameters:
                rule = f"must be named `{key}`, and be in base units"
                if key not in _LATER_KEYS:
                    raise ValueError(f"the column `{name}` {rule}")
                warnings.warn(f"the column `{name}` is ignored; to count, it {rule}", stacklevel=4)
    names = [key for key in keys if key in trace and key not in parameters]
    found = {key: doubles(key, trace[key]) for key in names}
    count = sum(column.size for column in found.values())
    _hotx.check_memory("trace", count, _BYTES_PER_VALUE * count)
    found = {key: column.ravel() for key, column in found.items()}
    for key in gains:
        if key not in found and not _has_model(key, parameters):
            raise ValueError(f"the trace has no `{key}`; add it, or set `mean_{key}` to draw it")
    lengths = {len(column) for column in found.values()}
    if len(lengths) != 1 or min(lengths) < slots:
        raise ValueError(f"the trace needs columns of equal length, with at least {slots} rows")
    for key, column in found.items():
        for row in np.flatnonzero(~np.isfinite(column) | (column < 0))[:1]:
            raise ValueError(
                f"`{key}` in row {row + 1} is {column[row]}; it must be finite and at least 0. "
                "If it is in dB, convert it"
            )
    rows = min(lengths) // slots * slots
    return {key: column[:rows].reshape(-1, slots) for key, column in found.items()}


def warn_of_unused(sampler: _hotx.Sampler, trace: Mapping[str, NDArray[np.float64]]) -> None:
    """Warns about each parameter that has no effect beside these measured columns."""
    ranges = {key: (column.min(), column.max()) for key, column in trace.items()}
    for warning in sampler.warnings(ranges):
        warnings.warn(warning, UserWarning, stacklevel=3)


def _has_model(gain: str, parameters: Mapping[str, Any]) -> bool:
    shared = ("mean_gain", "distance", "markov_gains")
    own = (gain, f"mean_{gain}", f"distance_{gain}", f"markov_gains_{gain}")
    return any(name in parameters for name in shared + own)
