"""Tables and logs are still that within a tar, and in blocks that several threads code."""

import io
import tarfile

import pytest

import iswzip
from tests import logs
from tests.models.cells.sizes import CSV, TABLE, coded_as, size_of
from tests.samples import markup
from tests.tables import FORMS


def tar_of(members):
    with tarfile.open(fileobj=(sink := io.BytesIO()), mode="w") as tar:
        for number, member in enumerate(members):
            info = tarfile.TarInfo(f"data/part-{number}")
            info.size = len(member)
            tar.addfile(info, io.BytesIO(member))
    return sink.getvalue()


@pytest.mark.parametrize("rows", [250, 1500])
def test_a_tar_of_tables_costs_little_more_than_their_rows(rows):
    members = [FORMS["csv"](TABLE[start : start + rows]) for start in range(0, len(TABLE), rows)]
    assert size_of(tar_of(members)) < 1.05 * size_of(CSV) + 30 * len(members)


def test_a_tar_of_logs_costs_little_more_than_their_lines():
    whole = logs.service_log(4000)
    lines = whole.splitlines(keepends=True)
    members = [b"".join(lines[start : start + 500]) for start in range(0, len(lines), 500)]
    assert size_of(tar_of(members)) < 1.05 * size_of(whole) + 30 * len(members)


@pytest.mark.parametrize("level", [1, 6])
def test_the_bytes_are_the_same_for_any_number_of_threads(level):
    size = 180_000
    kinds = CSV, logs.service_log(4000), logs.order_book(500), logs.spans(5000), markup(8000)
    content = b"".join(kind[:size] for kind in kinds) * 2
    archive = iswzip.compress(content, level, block_size=size, threads=1)
    assert coded_as(archive) >= ({"cells", "copies"} if level == 1 else {"cells"})
    for threads in 2, 5:
        assert iswzip.compress(content, level, block_size=size, threads=threads) == archive
        assert iswzip.decompress(archive, threads=threads) == content
