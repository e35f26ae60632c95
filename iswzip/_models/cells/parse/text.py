"""A section's bytes, as the parser's kernels read them."""

import numpy as np

from ..format.codes import FIRST_SPARSE, SLACK
from ..ndarrays import address, zeros

_BLANKS = b"\t\n\r"


class Text:
    """A copy of some bytes, then zeros, and then room for as many bytes of templates again."""

    def __init__(self, content: memoryview) -> None:
        self.size = len(content)
        self.used = self.size + SLACK
        self.data = zeros(3 * self.size + 4 * SLACK, np.uint8)
        self.view, self.address = self.data.data, address(self.data)
        self.view[: self.size] = content

    def forget_templates(self) -> None:
        self.used = self.size + SLACK

    def unused_byte(self) -> int | None:
        """A control byte that the text does not have."""
        controls = (byte for byte in range(1, min(ord(" "), FIRST_SPARSE)) if byte not in _BLANKS)
        return next((byte for byte in controls if not self._has(byte)), None)

    def _has(self, byte: int) -> bool:
        step = 1 << 18  # what is compared then stays in the cache
        starts = range(0, self.size, step)
        return any(
            (self.data[start : min(start + step, self.size)] == byte).any() for start in starts
        )
