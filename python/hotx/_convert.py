"""Conversion of array-like values that the native code cannot read directly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def doubles(name: str, value: Any) -> NDArray[np.float64]:
    """Converts `value` to an aligned array of doubles with at most two dimensions."""
    if np.ma.is_masked(value):
        raise ValueError(f"`{name}` has masked values; fill them in or remove their slots")
    try:
        array = np.asarray(value)
        if array.dtype.kind == "c" and name in ("h_ss", "h_ps", "h_sp"):
            array = array.astype(np.complex128)
            array = array.real**2 + array.imag**2
        elif array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        converted = np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"`{name}` must be a number or an array of numbers: {error}") from None
    if converted.ndim > 2:
        raise ValueError(f"`{name}` has {converted.ndim} dimensions; a batch has two")
    return converted
