"""The model of kind 3: a block is bytes, cells or copies."""

from . import cells, copies, mix
from .reading import must
from .trace import note


class Model:
    def __init__(self, parameters: bytes) -> None:
        self.parameters, self.bytewise = parameters, mix.Model(parameters)
        self.ended = False

    def decode(self, payload: bytes, size: int) -> bytes:
        must(not self.ended, "a chunk of cells or copies must end its block")
        tag = payload[:1]
        if self.bytewise.modelled or tag not in (*cells.TAGS, copies.TAG):
            return self.bytewise.decode(payload, size)
        self.ended = True
        if tag == copies.TAG:
            note("block of copies")
            return copies.decode(payload[1:], size)
        return cells.decode(payload[1:], size, self.parameters, revision=cells.TAGS.index(tag))
