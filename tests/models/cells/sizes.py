"""What the tests of the table model measure with."""

import io

import iswzip
from iswzip import _models
from iswzip._frames.info import read_info
from iswzip._models.mix.chunks import ByteEncoder
from tests import tables
from tests.tables import FORMS

TABLE = tables.rows(3000)
CSV = FORMS["csv"](TABLE)


def size_of(content, level=6, how="cells", **options):
    """Of an archive that is checked to come back, and to be coded `how`, unless that is None."""
    archive = iswzip.compress(content, level, **options)
    assert iswzip.decompress(archive) == content
    assert how is None or coded_as(archive) == {how}
    return len(archive)


def coded_as(archive):
    return {block.coding for block in read_info(io.BytesIO(archive), blocks=True).listed}


def as_bytes(content, level=6):
    parameters = _models.choose(level, None, None, None).parameters
    return len(ByteEncoder(parameters).encode(memoryview(content), len(content), last=True))
