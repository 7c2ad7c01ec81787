"""Users' arrays, as numbers that cannot be misread."""
import numbers
from types import SimpleNamespace
from typing import Any

import numpy as np


def numeric(value: Any, name: str) -> np.ndarray:
    """A plain array of numbers, copied only if it must be."""
    if type(value) is not np.ndarray:
        try:
            value = np.ma.asanyarray(value)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name}: this is no array of numbers: {error}") from None
        if np.ma.is_masked(value):
            raise ValueError(f"{name}: the array has masked values; say what they are, with its method filled()")
        value = np.asarray(value)
    if value.dtype == object and all(isinstance(item, numbers.Number) for item in value.flat):
        value = value.astype(complex)
        return value if value.imag.any() else value.real
    if value.dtype.kind not in "biufc":
        raise ValueError(f"{name}: the values must be numbers, not of type {value.dtype}")
    return value


def packed(array: np.ndarray, dtype: Any) -> np.ndarray:
    """As the C code reads it: aligned, in C order and in the machine's byte order."""
    return np.require(array, dtype, ["C", "A"])


def view(address: int, shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """An array on the C code's memory."""
    interface = {"version": 3, "data": (address, False), "shape": shape, "typestr": np.dtype(dtype).str}
    return np.asarray(SimpleNamespace(__array_interface__=interface))
