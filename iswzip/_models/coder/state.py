"""The range coder's state, which every model's state holds."""

from ctypes import POINTER, Structure, c_int64, c_uint8, c_uint64, sizeof

from ..._errors import IswError
from ..._jit.buffers import Buffer


class Coder(Structure):
    """The interval [low, low + span), the coded bytes, and the generator that they feed."""

    _fields_ = (
        ("low", c_uint64),
        ("span", c_uint64),
        ("code", c_uint64),  # decoding: the next eight coded bytes
        ("seed", c_uint64),  # outlives a chunk, as the model does
        ("coded", POINTER(c_uint8)),
        ("capacity", c_int64),  # the room in `coded`; decoding, its length
        ("length", c_int64),  # bytes shifted out so far, also past `capacity`
        ("unsound", c_int64),  # decoding: the chunk did not end as an encoder ends one
    )

    def attach(self, coded: Buffer) -> None:
        """Point at the next chunk's coded bytes. The caller keeps `coded` alive."""
        self.coded, self.capacity, self.length = coded.pointer(c_uint8), coded.size, 0

    @property
    def overran(self) -> bool:
        """Whether coding has gone past the end of the coded bytes, so that it may as well stop."""
        return bool(self.length > self.capacity)

    @property
    def unread(self) -> int:
        """Decoding: the coded bytes beyond `code`. Below 0, it holds zeros in place of some."""
        return int(self.capacity - self.length - sizeof(c_uint64))

    def check(self) -> None:
        """Raise if what has been decoded so far shows that the chunk is damaged."""
        if self.overran or self.unsound:
            raise IswError("corrupt data: the coded bytes do not end where their content does")
