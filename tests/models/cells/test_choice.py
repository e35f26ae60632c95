"""A block goes to the coding that suits it, and comes back whole."""

import io
import json
import random

import numpy as np
import pytest

import iswzip
from iswzip._frames.info import read_info
from iswzip._models import texts
from iswzip._models.cells.format import layout, sections
from iswzip._models.mix.chunks import ByteEncoder
from tests import tables
from tests.models.cells.sizes import CSV, as_bytes, coded_as, size_of
from tests.samples import flushed
from tests.tables import FORMS

_WALK = np.random.default_rng(2).integers(-100, 101, 20_000).cumsum().astype("<i4") * 1000


def test_a_text_file_is_coded_as_cells():
    with iswzip.open(sink := io.BytesIO(), "wt", encoding="utf-8", newline="") as file:
        file.writelines(CSV.decode().splitlines(keepends=True))
    assert sink.getvalue() == iswzip.compress(CSV)


def test_flushed_messages_stay_with_the_byte_model():
    assert coded_as(flushed([CSV[:60_000], CSV[:99]])) == {"bytes"}
    assert coded_as(flushed([CSV[:99], CSV, CSV[::-1]])) == {"bytes"}


@pytest.mark.parametrize("options", [{}, {"long": True}, {"threads": 2}], ids=str)
def test_a_table_that_is_flushed_whole_is_still_cells_and_arrives_at_once(options):
    assert flushed([CSV], **options) == iswzip.compress(CSV, **options)
    receiver = iswzip.Decompressor(threads=options.get("threads", 1))
    sender = iswzip.Compressor(1, **options)
    messages = [CSV, b"a line\n", FORMS["JSON lines"](tables.rows(11_000)), b"another\n"]
    packets = [sender.compress(message, sender.FLUSH_BLOCK) for message in messages]
    assert [receiver.decompress(packet) for packet in packets] == messages
    listed = read_info(io.BytesIO(b"".join(packets) + sender.flush()), blocks=True).listed
    assert [block.coding for block in listed] == ["cells", "bytes"] * 2


def test_a_table_that_repeats_itself_stays_with_the_byte_model():
    assert size_of(CSV * 5, how="bytes") < 1.1 * as_bytes(CSV)


def test_rows_that_come_again_far_apart_stay_with_the_byte_model():
    rng = random.Random(0)
    lines = [",".join(str(rng.randrange(99)) for _ in range(30)) for _ in range(6000)] * 4
    rng.shuffle(lines)
    content = "".join(f"{n},{line}\n" for n, line in enumerate(lines)).encode()
    assert len(iswzip.compress(content)) < as_bytes(content) + 50


def test_records_whose_long_texts_share_phrases_far_apart_are_no_larger_than_as_bytes():
    rng = random.Random(0)
    phrases = [" ".join(rng.randbytes(3).hex() for _ in range(9)) for _ in range(700)]
    lines = (
        {rng.choice("abcdefgh"): " ".join(rng.choices(phrases, k=2)), "to": rng.choice(phrases)}
        for _ in range(5200)
    )
    content = "\n".join(map(json.dumps, lines)).encode()
    assert len(iswzip.compress(content)) < as_bytes(content) + 50


def _neighbours_alike():
    rng = random.Random(0)
    places = [",".join(str(rng.randrange(999)) for _ in range(12)) for _ in range(440)]
    return "".join(f"{n},{places[n // 50]}\n" for n in range(22_000)).encode()


@pytest.mark.parametrize(
    "make",
    [lambda: FORMS["JSON lines"](tables.rows(9000)), _neighbours_alike],
    ids=["JSON", "runs"],
)
def test_a_large_block_is_coded_once_if_a_sample_is_clear(monkeypatch, make):
    content, sizes, encode = make(), [], ByteEncoder.encode

    def watched(self, data, *rest, **more):
        sizes.append(len(data))
        return encode(self, data, *rest, **more)

    monkeypatch.setattr(ByteEncoder, "encode", watched)
    size_of(content)
    assert sum(sizes) < len(content) / 8


@pytest.mark.parametrize("content", [CSV, _WALK.tobytes()], ids=["text", "array"])
def test_many_cells_take_several_sections(monkeypatch, content):
    whole, decode, count = len(iswzip.compress(content)), sections.decode, []
    monkeypatch.setattr("iswzip._models.cells.blocks.most_cells", lambda size: 9000)
    monkeypatch.setattr(sections, "decode", lambda *args: count.append(1) or decode(*args))
    monkeypatch.setattr(texts, "encode", lambda *_: None)
    assert size_of(content) < 1.35 * whole
    assert 3 <= len(count) <= 4


def test_a_draft_that_prints_other_bytes_is_never_written(monkeypatch):
    between = layout.Form.between
    monkeypatch.setattr(
        layout.Form, "between", lambda f, a, b: between(f, a.replace(b",", b";"), b)
    )
    size_of(CSV, how="bytes")


def test_rows_between_spaces_are_records_even_with_many_missing_values():
    rng = random.Random(0)
    levels = [[rng.randrange(999) for _ in range(9)] for _ in range(30)]
    rows = [
        [n, *("NA" if rng.random() < 0.3 else level for level in rng.choice(levels))]
        for n in range(8000)
    ]
    spaced, commas = ("".join(s.join(map(str, row)) + "\n" for row in rows).encode() for s in " ,")
    assert size_of(spaced) < 1.02 * size_of(commas)


def test_a_large_listing_is_judged_by_a_sample_before_any_of_it_is_planned(monkeypatch):
    rng = random.Random(0)
    atoms = [f"{rng.random():10.4f}{rng.random():10.4f} C   0  0  0\n" for _ in range(40)]
    bonds = [f"{n:3}{n + 1:3}  1  0\n" for n in range(40)]
    sizes = [rng.randrange(8, 40) for _ in range(2000)]
    content = "".join("".join([*atoms[:n], *bonds[:n], "M  END\n$$$$\n"]) for n in sizes).encode()
    monkeypatch.setattr("iswzip._models.cells.blocks.encode", lambda *_: pytest.fail("planned"))
    size_of(content, how="bytes")
