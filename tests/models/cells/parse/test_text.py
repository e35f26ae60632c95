"""A table is as small in every form that people save it in."""

import io
import pickle
import random

import numpy as np
import pytest

import iswzip
from iswzip._models.cells.parse.records import dialects
from tests import tables
from tests.models.cells.sizes import CSV, TABLE, as_bytes, size_of
from tests.samples import noise
from tests.tables import FORMS


@pytest.mark.parametrize("form", FORMS)
def test_every_form_costs_about_what_plain_csv_does(form):
    assert size_of(FORMS[form](TABLE)) < 1.1 * size_of(CSV)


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


@pytest.mark.parametrize(("widths", "agree"), [((9,), True), ((3, 6, 9), False)])
def test_tiny_numbers_between_spaces_are_records_only_if_the_lines_agree(widths, agree):
    rng = random.Random(0)
    lines = (" ".join(str(rng.randrange(20)) for _ in range(n)) for n in widths * 3000)
    content = "\n".join(lines).encode()
    reading, _ = dialects.look(memoryview(content))
    assert bool(reading and reading.has_records) == agree
    assert len(iswzip.compress(content)) < as_bytes(content) + 50


@pytest.mark.parametrize("content", [noise(50_000), b"Words, and more words.\nNo table.\n" * 9])
def test_other_data_is_not_even_split(content):
    prose = io.__doc__.encode() + random.__doc__.encode() + pickle.__doc__.encode()
    assert dialects.look(memoryview(prose + content)) == (None, False)
