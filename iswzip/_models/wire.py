"""The numbers at the front of a block's first chunk."""

from .._errors import IswError
from .._numbers import pack_number


def pack_signed(value: int) -> bytes:
    """0, -1, 1, -2, ... as the numbers 0, 1, 2, 3, ..."""
    return pack_number(2 * value if value >= 0 else ~(2 * value))


class Fields:
    """Reads fields off untrusted bytes, and raises IswError for any that is out of range."""

    def __init__(self, data: memoryview) -> None:
        self._data, self._position = data, 0

    def take(self, size: int) -> memoryview:
        start, self._position = self._position, self._position + size
        if self._position > len(self._data):
            raise IswError("corrupt data: a block ends within its fields")
        return self._data[start : self._position]

    def number(self, what: str, lowest: int, highest: int) -> int:
        value = 0
        for shift in range(0, max(highest.bit_length(), 35), 7):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                if lowest <= value <= highest:
                    return value
                break
        raise IswError(f"corrupt data: {what} is out of range")

    def signed(self, what: str, most: int) -> int:
        """The inverse of `pack_signed`, from -`most` to `most`."""
        folded = self.number(what, 0, 2 * most)
        return folded >> 1 ^ -(folded & 1)

    def counted(self, what: str) -> memoryview:
        """Bytes that follow their number, which is `what`."""
        return self.take(self.number(what, 0, len(self._data) - self._position))

    def rest(self) -> memoryview:
        return self._data[self._position :]
