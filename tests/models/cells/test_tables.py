"""Tables come back whole, and are small in every form that people save them in."""

import io
import json
import pickle
import random
from itertools import accumulate

import numpy as np
import pytest

import iswzip
from iswzip import _models
from iswzip._frames.info import read_info
from iswzip._models.cells import choice, dialects, layout, sections
from iswzip._models.mix.chunks import ByteEncoder
from tests import tables
from tests.samples import flushed, noise
from tests.tables import FORMS

TABLE = tables.rows(3000)
CSV = FORMS["csv"](TABLE)


def size_of(content, level=6, how="cells", **options):
    archive = iswzip.compress(content, level, **options)
    assert iswzip.decompress(archive) == content
    assert coded_as(archive) == {how}
    return len(archive)


def coded_as(archive):
    return {block.coding for block in read_info(io.BytesIO(archive), blocks=True).listed}


def as_bytes(content, level=6):
    parameters = _models.choose(level, None, None, None).parameters
    return len(ByteEncoder(parameters).encode(memoryview(content), len(content), last=True))


def test_a_table_costs_little_more_than_its_entropy():
    # A row's time, shop, count, warmth and note hold 9.2 + 5.3 + 1.6 + 3.0 + 2.1 bits. The rest
    # follows from them.
    entropy = len(TABLE) * 21.2 / 8
    assert entropy < size_of(CSV) < 1.2 * entropy + 700
    assert size_of(CSV) < 0.8 * as_bytes(CSV)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_costs_about_what_plain_csv_does(form):
    assert size_of(FORMS[form](TABLE)) < 1.1 * size_of(CSV)


def test_every_level_takes_cells_and_mixing_gains():
    content = FORMS["csv"](tables.rows(9000))  # enough for stripes
    sizes = [size_of(content, level) for level in (1, 3, 6, 9)]
    assert sizes[0] > 1.05 * max(sizes[1:])
    assert sizes[-1] < 1.01 * min(sizes)
    assert sizes[0] < 0.75 * as_bytes(content, 1)


@pytest.mark.parametrize(
    "form", ["csv", "UTF-16", "JSON array", "JSON nested", "INSERT in batches"]
)
def test_a_block_may_start_anywhere_in_a_row(form):
    content = FORMS[form](TABLE)
    whole = size_of(content)
    quoted = content.index("lines".encode("utf-16-le" if form == "UTF-16" else "ascii"), 999)
    for start in (quoted, 1001, 1006):
        assert size_of(content[start:-3]) < 1.07 * whole


def test_a_dump_of_several_tables_costs_what_they_do_apart():
    other = tables.rows(2000, seed=1)
    pairs = "".join(f"{n}\t{n * 7 % 1000}\n" for n in range(3000)).encode()
    for form, last in ("COPY", b"COPY b (a, b) FROM stdin;\n" + pairs), ("INSERT", b""):
        parts = FORMS[form](TABLE), FORMS[form](other).replace(b"sales", b"returns")
        assert size_of(b"".join(parts) + last) < 1.03 * sum(map(size_of, parts)) + 200


def test_a_wide_table_is_seen_column_by_column():
    rng = np.random.default_rng(0)
    values = rng.integers(0, 10**6, 5000) + rng.integers(0, 2, (40, 5000)).cumsum(axis=0)
    content = "".join(",".join(map(str, row)) + "\n" for row in values.tolist()).encode()
    assert size_of(content, 1) < 0.8 * as_bytes(content, 1)


def test_a_log_keeps_its_times_and_repeats_cheap():
    rng = random.Random(0)
    agents = [f"Agent/{rng.random():.6f} (like {rng.randbytes(9).hex()})" for _ in range(90)]
    lines = (
        f"10.0.0.{(who := rng.randrange(90))} - - [{row[1]:%d/%b/%Y:%H:%M:%S} +0000] "
        f'"GET /{row[2]} HTTP/1.1" 200 {round(row[4] * 100)} "{agents[who]}"\n'
        for row in TABLE
    )
    content = "".join(lines).encode()
    assert size_of(content) < 0.8 * as_bytes(content)


def test_a_few_odd_steps_do_not_make_all_round_ones_dear():
    rng = random.Random(0)
    steps = [1000 * rng.randrange(-60, 61) for _ in range(20_000)]
    odd = [step + rng.randrange(1, 999) * (rng.random() < 0.005) for step in steps]
    plain, spoiled = (
        size_of("".join(f"x,{value}\n" for value in accumulate(each)).encode())
        for each in (steps, odd)
    )
    assert plain < 1.05 * 20_000 * 6.92 / 8
    assert spoiled < 1.08 * plain


def test_floats_that_were_once_float32_cost_what_those_do():
    values = np.random.default_rng(0).normal(5, 2, 4000).astype("f4")
    content = "".join(f"{n},{value!r}\n" for n, value in enumerate(values.tolist())).encode()
    assert size_of(content) < 3.7 * len(values)  # their 17 digits would take 7 bytes


def test_numbers_with_fewer_places_than_others_do_not_pay_for_them():
    rng = np.random.default_rng(0)
    cents = 10**6 + rng.integers(-500, 501, 4000).cumsum()
    fine = np.where(np.arange(4000) < 500, rng.integers(0, 100, 4000), 0)
    lines = (
        f"x,{c / 100 + f / 10_000:.4f}".rstrip("0") + "\n" for c, f in zip(cents, fine, strict=True)
    )
    assert size_of("".join(lines).encode()) < 1.1 * (4000 * 10 + 500 * 6.7) / 8 + 300


def test_thousands_are_numbers():
    amounts = np.random.default_rng(0).integers(-900, 1000, 3000).cumsum() + 99_999_000
    plain, grouped = (
        "".join(f"x\t{a / 100:{f}.2f}\n" for a in amounts).encode() for f in ("", ",")
    )
    assert size_of(grouped) < size_of(plain) + 20


def test_words_that_echo_another_column_are_spelled_beside_it():
    rng = random.Random(0)
    names = [rng.randbytes(8).hex() for _ in range(2000)]
    alone = size_of("".join(f"{n},x{name}\n" for n, name in enumerate(names)).encode())
    echoed = "".join(f"{n},x{name},x{name}@example.org\n" for n, name in enumerate(names))
    assert len(iswzip.compress(echoed.encode())) < 1.35 * alone


def _drawn(values, count=20_000):
    return np.random.default_rng(1).choice(values, count)


def _walk(step, count=20_000):
    return np.random.default_rng(2).integers(-step, step + 1, count).cumsum()


ARRAYS = {  # and the bits that an item holds
    "int16": ((_walk(3) + 30_000).astype("<u2"), 2.8),
    "int32": (_walk(100).astype("<i4") * 1000, 7.7),
    "int64 times": (np.abs(_walk(100)).cumsum() * 10**9 + 17 * 10**17, 7.7),
    "identifiers": (_drawn(np.random.default_rng(0).integers(0, 2**63, 1000)), 10 + 55 / 20),
    "decimals": (_walk(100) / 100, 7.7),
    "float32 decimals": ((_walk(100) / 100).astype("<f4"), 7.7),
    "NaNs": (np.where(_drawn([0, 1]), _walk(100) / 10, np.nan), 1 + 8.3 / 2),
    "runs": (_drawn(np.random.default_rng(0).random(200), 2000).repeat(10), 0.8 + 0.5 + 0.5),
    "rows of three": (np.column_stack([_walk(3) + 10**n for n in (3, 6, 9)]), 2.8 / 3),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_an_array_costs_little_more_than_its_entropy(name):
    array, bits = ARRAYS[name]
    size = len(iswzip.compress(array))
    assert size < 1.1 * bits * array.size / 8 + 200
    saved = io.BytesIO()
    np.save(saved, array)
    for content in saved.getvalue(), pickle.dumps(array), b"abc" + array.tobytes():
        archive = iswzip.compress(content)
        assert iswzip.decompress(archive) == content
        assert len(archive) < 1.06 * size + 300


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


@pytest.mark.parametrize(("widths", "is_table"), [((9,), True), ((3, 6, 9), False)])
def test_tiny_numbers_between_spaces_are_a_table_only_if_the_lines_agree(widths, is_table):
    rng = random.Random(0)
    lines = (" ".join(str(rng.randrange(20)) for _ in range(n)) for n in widths * 3000)
    reading, _ = dialects.look(memoryview("\n".join(lines).encode()))
    assert bool(reading) == is_table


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


@pytest.mark.parametrize("content", [noise(50_000), b"Words, and more words.\nNo table.\n" * 9])
def test_other_data_is_not_even_split(content):
    prose = io.__doc__.encode() + random.__doc__.encode() + pickle.__doc__.encode()
    assert dialects.look(memoryview(prose + content)) == (None, False)


@pytest.mark.parametrize("content", [CSV, ARRAYS["int32"][0].tobytes()], ids=["text", "array"])
def test_many_cells_take_several_sections(monkeypatch, content):
    whole, decode, count = len(iswzip.compress(content)), sections.decode, []
    for module in ("blocks", "drafts"):
        monkeypatch.setattr(f"iswzip._models.cells.{module}.most_cells", lambda size: 9000)
    monkeypatch.setattr(sections, "decode", lambda *args: count.append(1) or decode(*args))
    monkeypatch.setattr(
        choice, "ByteEncoder", lambda _: type("", (), {"encode": lambda *a, **k: None})()
    )
    assert size_of(content) < 1.35 * whole
    assert 3 <= len(count) <= 4


def test_a_draft_that_prints_other_bytes_is_never_written(monkeypatch):
    between = layout.Form.between
    monkeypatch.setattr(
        layout.Form, "between", lambda f, a, b: between(f, a.replace(b",", b";"), b)
    )
    size_of(CSV, how="bytes")
