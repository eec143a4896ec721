"""Conversion of array-like values that the native code cannot read directly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def doubles(name: str, value: Any) -> NDArray[np.float64]:
    """Converts `value` to an aligned array of doubles with at most two dimensions.

    A broadcast array stays broadcast, so that its shape can be checked before it takes any memory.
    """
    if is_masked(value):
        raise ValueError(f"`{name}` has masked values; fill them in or remove their slots")
    try:
        whole = np.asarray(value)
        array = _distinct(whole)
        if array.dtype.kind == "c" and name in ("h_ss", "h_ps", "h_sp"):
            array = array.astype(np.complex128)
            array = array.real**2 + array.imag**2
        elif array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        converted = np.array(array, dtype=np.float64, order="C")
        if converted.shape != whole.shape:
            converted = np.broadcast_to(converted, whole.shape)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"`{name}` must be a number or an array of numbers: {error}") from None
    except MemoryError:
        raise ValueError(f"`{name}` is too large: it does not fit in memory") from None
    if converted.ndim > 2:
        raise ValueError(f"`{name}` has {converted.ndim} dimensions; a batch has two")
    return converted


def is_masked(value: Any) -> bool:
    """Whether `value` is a masked array with any value masked."""
    mask = np.ma.getmask(value)
    return mask is not np.ma.nomask and bool(_distinct(np.asarray(mask)).any())


def _distinct(array: NDArray[Any]) -> NDArray[Any]:
    """`array` without the repeats that broadcasting adds."""
    if 0 not in array.strides:
        return array
    return array[tuple(slice(None if stride else 1) for stride in array.strides)]
