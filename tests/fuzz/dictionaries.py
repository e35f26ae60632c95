"""Stored dictionaries and bare records, damaged behind their checksums."""

import functools
import json
from binascii import crc32

import iswzip
from iswzip._models.dictionary.primer import MAGIC
from iswzip._numbers import pack_number
from tests import golden
from tests.fuzz.guards import guard_pages, guarded
from tests.fuzz.mutations import edge, mutate_bytes, mutate_number, tolerated
from tests.samples import noise, text

FOLDER = golden.FOLDER / "dictionary"
MANIFEST = json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8"))
NAMES = [name for name in MANIFEST if name.endswith(".dict")]
HEAD = len(MAGIC) + 1  # with the version
LONG = 511  # a record's mark for a size that follows
MAX_RECORD = 1 << 17  # long enough for stripes


@functools.cache
def dictionary(name="striped.dict"):
    with guard_pages(at_start=NAMES.index(name) % 2):
        return iswzip.Dictionary((FOLDER / name).read_bytes())


def sealed(body):
    return body + crc32(body).to_bytes(4, "little")


def load_damaged(rng):
    """A dictionary that loads at all must work."""
    stored = (FOLDER / rng.choice(NAMES)).read_bytes()
    body, split = stored[HEAD:-4], rng.choice([16, 40, len(stored)])
    body = rng.choice([mutate_bytes, mutate_number])(rng, body[:split]) + body[split:]
    loaded, record = None, text(rng.randrange(600), rng.randrange(9))
    with guarded(rng):
        with tolerated():
            loaded = iswzip.Dictionary(sealed(stored[:HEAD] + body))
        if loaded:
            assert loaded.decompress(loaded.compress(record)) == record


def unpack_damaged(rng):
    """A damaged record leaves the dictionary as it was. Its 16 bits of check may pass by chance."""
    known = dictionary(rng.choice(NAMES))
    record = text(rng.choice([1, 40, 510, 511, 3000]), rng.randrange(9)) + noise(rng.randrange(3))
    with guarded(rng):
        packed = known.compress(record)
        if rng.random() < 0.9:
            damaged = mutate_bytes(rng, packed)
        else:
            size = edge(rng, 0, MAX_RECORD)
            head = (packed[0] << 8 | LONG).to_bytes(2, "big") + pack_number(size)
            damaged = head + rng.randbytes(rng.choice([9, size]))
        with tolerated():
            assert len(known.decompress(damaged, max_output=MAX_RECORD)) <= MAX_RECORD
        assert known.decompress(packed) == record
