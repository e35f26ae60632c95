"""The memory that a file is said to need holds for a table too, both ways."""

import random
import subprocess
import sys

import pytest

import iswzip
from iswzip._frames.info import read_info
from tests.models.cells.sizes import coded_as

_CHILD = """
import sys, iswzip

def peak():
    return 1024 * int(next(x for x in open("/proc/self/status") if "VmHWM" in x).split()[1])

source, target, limit = sys.argv[1], sys.argv[2], int(sys.argv[3])
iswzip.decompress(iswzip.compress(b"".join(b"%d,%d\\n" % (n % 7, n % 3) for n in range(5000)), 1))
before = peak()
if source.endswith(".isw"):
    files = iswzip.open(source, memory_limit=limit), open(target, "wb")
else:
    files = open(source, "rb"), iswzip.open(target, "w", level=1, memory_limit=limit)
with files[0] as reader, files[1] as writer:
    while piece := reader.read(1 << 16):
        writer.write(piece)
print(peak() - before)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_table_of_the_shortest_cells_stays_within_the_limit(tmp_path):
    rows = [b"%d,%d\n" % divmod(n, 10) for n in range(100)]
    content = b"".join(random.Random(1).choices(rows, k=1 << 21))
    plain, packed = tmp_path / "t.csv", tmp_path / "t.csv.isw"
    plain.write_bytes(content)
    packed.write_bytes(iswzip.compress(content, 1))  # it builds the kernels too
    assert coded_as(packed.read_bytes()) == {"cells"}
    with packed.open("rb") as file:
        limit = read_info(file).memory
    for source, target in (plain, packed), (packed, plain):
        rise = subprocess.check_output([sys.executable, "-c", _CHILD, source, target, str(limit)])
        assert len(content) < int(rise) < limit
    assert plain.read_bytes() == content
