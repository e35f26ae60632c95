"""docs/format/dictionary.md: dictionaries, bare records and the model of kind 5."""

import binascii
import copy
import hashlib

from . import default
from .mix.chunks import ModelledBytes
from .mix.parameters import read_number, read_parameters
from .mix.recipe import read_recipe
from .reading import Reader, must


class PrimedBytes(ModelledBytes):
    def size_tables(self, n: int) -> None:
        self.double_tables(self.parameters.table_bits)

    def lay_stripes(self, before: int, n: int) -> None:
        super().lay_stripes(before, n)
        if not before and n >= 2**16:
            count = self.parameters.stripes
            self.place_stripes([n * j // count + 64 * j for j in range(count)] + [n])


class Dictionary:
    def __init__(self, stored: bytes) -> None:
        self.id = hashlib.sha256(stored).digest()[:4]
        reader = Reader(stored[:-4])
        must(binascii.crc32(reader.data).to_bytes(4, "little") == stored[-4:], "the CRC must match")
        must(reader.take(5) == b"\xf8ISW\x01", "a dictionary must begin with its signature")
        parameters = read_parameters(reader.take(5))
        must(parameters.design.number in (2, 3, 4), "the design must be 2, 3 or 4")
        n = read_number(reader)
        must(1 <= n <= 2**26, "the samples must have 1 to 2^26 bytes")
        age = read_number(reader)
        must(age <= 2**24, "the age must be at most 2^24")
        must(reader.peek() < 0x20 and not reader.peek() & 0x0C, "the recipe must be plain")
        self._primed = PrimedBytes(parameters, read_recipe(reader, parameters.design))
        self.samples = self._primed.decode(reader.rest(), n)
        assert self._primed.mixer
        self._primed.mixer.lessons = age

    def primed_state(self) -> PrimedBytes:
        # A slot is never changed in place, so each table needs only a new list.
        block = self._primed.block
        tables = {id(table): table[:] for table in (block.slots, block.buckets, block.flags)}
        return copy.deepcopy(self._primed, tables)

    def decode_record(self, record: bytes) -> bytes:
        reader = Reader(record[:-2])
        v = int.from_bytes(reader.take(2), "big")
        must(v >> 9 == self.id[0] >> 1, "a record must name its dictionary")
        size = m = v & 511
        if m == 511:
            size += read_number(reader)
            must(size <= 2**30, "a record must have at most 2^30 bytes")
        content = self.primed_state().decode(reader.rest(), size) if m else reader.rest()
        crc = binascii.crc_hqx(content, 256 * self.id[1] + self.id[2])
        must(crc.to_bytes(2, "little") == record[-2:], "the record's CRC must match")
        return content


class Model:
    """Kind 5."""

    def __init__(self, parameters: bytes, dictionary: Dictionary | None) -> None:
        must(dictionary and dictionary.id == parameters[:4], "the dictionary must be at hand")
        self.dictionary = dictionary
        self.model: default.Model | PrimedBytes = default.Model(parameters[4:])
        self.begun = False

    def decode(self, payload: bytes, size: int) -> bytes:
        if not self.begun:
            reader, self.begun = Reader(payload), True
            first, payload = reader.unsigned(1), reader.rest()
            must(first <= 1, "a block must begin with 0 or 1")
            if first and self.dictionary:
                self.model = self.dictionary.primed_state()
        return self.model.decode(payload, size)
