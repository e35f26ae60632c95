"""Integer sequences, such as token ids, quantised samples and category columns."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _letters
from .._errors import IswError
from .._models.windows.model import MAX_WINDOW, max_shift
from .._models.windows.state import MAX_ALPHABET
from .._models.windows.symbols import DTYPES, Symbols
from .._numbers import in_range
from .oneshot import compress_frame, decompress_frame

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_BLOCK_LETTERS = 1 << 24  # enough for the largest alphabet to repay what it costs to learn
# The sample is 16 runs of at least 2048 letters, and 1/32 of a long array: half a dozen trials
# then add a fifth to the time.
_SAMPLE_RUNS, _RUN_LETTERS, _SAMPLED = 16, 2048, 32


def encode_symbols(
    array: ArrayLike, *, alphabet: int | None = None, order: int = 0, window: int | None = None
) -> bytes:
    """Compress an array of booleans, or of integers from 0 to `alphabet` - 1, into one frame.

    `alphabet` is at most 2**20, and by default one more than the largest value. Each letter is
    predicted from the `order` before it, in C order, by an imaginary window of `window` letters.
    The default window suits a steady source; a shorter one follows a changing source sooner.
    """
    array = _letters.integers(array, "symbols")
    content = array.tobytes()  # a copy that cannot change once it has been checked
    letters = np.frombuffer(content, array.dtype)
    if alphabet is None:
        alphabet = _letters.largest(letters, "symbols", MAX_ALPHABET) + 1
    else:
        alphabet = in_range("alphabet", alphabet, 1, MAX_ALPHABET)
        _letters.largest(letters, "symbols", alphabet)
    alphabet = min(max(alphabet, 2), DTYPES[array.dtype.str])
    if window is None:
        window = _default_window(alphabet, order, letters.size)
    window = in_range("window", window, 2, MAX_WINDOW)
    model = Symbols(array.dtype.str, array.shape, alphabet, order, window, shift=0)
    block_size = min(max(letters.size, 1), _BLOCK_LETTERS) * array.itemsize
    return compress_frame(content, _best_smoothed(model, letters), block_size)


def _default_window(alphabet: int, order: int, count: int) -> int:
    """256 times the alphabet, which wastes 0.003 bits a letter, but no more than can fill.

    A window and its shift share 27 bits. A context sees few letters of a large alphabet, and
    needs the shift more.
    """
    longest = min(1 << 16, (1 << 32) // alphabet) if order else 1 << 22
    return max(4096, min(256 * alphabet, count, longest))


def _best_smoothed(model: Symbols, letters: NDArray[Any]) -> Symbols:
    """The model with the shift that codes a sample best: the fewer letters occur, the larger."""
    parts = np.array_split(letters, _SAMPLE_RUNS)
    length = max(_RUN_LETTERS, min(letters.size, _BLOCK_LETTERS) // (_SAMPLE_RUNS * _SAMPLED))
    sample = memoryview(b"".join(part[:length].tobytes() for part in parts))

    def cost(shift: int) -> int:
        return len(replace(model, shift=shift).encoder().encode(sample, 5 * len(sample)) or b"")

    low, high = 0, max_shift(model.window)
    while low < high:  # the cost falls and then rises
        middle = (low + high) // 2
        low, high = (middle + 1, high) if cost(middle + 1) < cost(middle) else (low, middle)
    return replace(model, shift=low)


def decode_symbols(
    data: "ReadableBuffer", *, max_output: int | None = None, memory_limit: int | None = None
) -> NDArray[Any]:
    """The array that `encode_symbols` was given, with its dtype and shape, or raise IswError.

    `max_output` and `memory_limit` are in bytes, as for `decompress`.
    """
    model, content = decompress_frame(data, max_output=max_output, memory_limit=memory_limit)
    if not isinstance(model, Symbols):
        raise IswError(f"the data holds bytes of model {model.name!r}, not symbols: use decompress")
    if len(content) != math.prod(model.shape) * model.width:
        raise IswError(f"corrupt data: {len(content)} bytes do not fill the shape {model.shape}")
    try:
        return np.frombuffer(content, model.dtype).reshape(model.shape).copy()
    except ValueError as error:  # numpy 1 has 32 dimensions at most
        raise IswError(f"this numpy cannot make the array: {error}") from error
