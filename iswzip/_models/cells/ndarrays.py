"""numpy arrays as the encoder uses them."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._jit.buffers import Buffer

Array = NDArray[Any]


def pointer(array: Array, item: Any) -> Any:
    """A ctypes pointer to a contiguous array. It does not keep the array alive."""
    return ctypes.cast(array.ctypes.data, ctypes.POINTER(item))


def zeros(count: int, dtype: Any) -> Array:
    """Like `np.zeros`, but a large one goes back to the system as soon as it is freed."""
    return np.frombuffer(Buffer(count * np.dtype(dtype).itemsize, dense=True).view, dtype)


def lengths(numbers: Array) -> Array:
    """About how many bits each number has, without its sign."""
    return np.frexp(numbers.astype(np.float32))[1]
