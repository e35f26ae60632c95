"""The model of kind 3: a block is bytes, or cells."""

from . import cells, mix
from .reading import must


class Model:
    def __init__(self, parameters: bytes) -> None:
        self.parameters, self.bytewise = parameters, mix.Model(parameters)
        self.ended = False

    def decode(self, payload: bytes, size: int) -> bytes:
        must(not self.ended, "a chunk of cells must end its block")
        if self.bytewise.modelled or payload[:1] != b"\x40":
            return self.bytewise.decode(payload, size)
        self.ended = True
        return cells.decode(payload[1:], size, self.parameters)
