"""numpy arrays as the encoder uses them."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._jit import buffers
from ..._jit.buffers import Buffer

Array = NDArray[Any]
_NOTHING = ctypes.c_char * 0


def address(array: Array) -> int:
    """Of a contiguous array that may be written, in a third of the time of `array.ctypes`."""
    return ctypes.addressof(_NOTHING.from_buffer(array))  # type: ignore[arg-type, unused-ignore]


def pointer(array: Array, item: Any) -> Any:
    """Likewise, a ctypes pointer. It does not keep the array alive."""
    return buffers.pointer(address(array), item)


def zeros(count: int, dtype: Any) -> Array:
    """Like `np.zeros`, but a large one goes back to the system as soon as it is freed."""
    return np.frombuffer(Buffer(count * np.dtype(dtype).itemsize, dense=True).view, dtype)


def lengths(numbers: Array) -> Array:
    """About how many bits each number has, without its sign."""
    return np.frexp(numbers.astype(np.float32))[1]
