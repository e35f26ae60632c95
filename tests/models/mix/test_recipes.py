"""What comes before the mixed model: pieces, filters, trees, and the planner that picks them."""

import lzma
import random
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import iswzip
from iswzip._jit.buffers import Buffer
from iswzip._models import Mix
from iswzip._models.base import no_tick
from iswzip._models.mix import menus, pieces, planner, signs, tree
from iswzip._models.mix.engine import Parameters
from iswzip._models.mix.filters import MAX_WEIGHT, WIDTHS, X86, Arm64, Phrases, Samples
from iswzip._models.mix.kernels import state
from iswzip._models.mix.recipe import Contexts, Recipe, Tuning
from iswzip._models.wire import Fields
from tests.models.mix.samples import arm64_code, prose
from tests.samples import kinds_of_content, noise, text

DESIGN = 2
_, _, CALLS, TABLE, WAVE, *_ = kinds_of_content()


def recipe_for(content):
    return planner.plan(memoryview(content), Parameters(DESIGN, 20, 4, 12, 12), no_tick).recipe


def run(chosen, data, decoding=False):
    return bytes(chosen.run(memoryview(data), decoding).view)


@st.composite
def sample_filters(draw):
    width = draw(st.sampled_from(WIDTHS))
    distances = draw(st.lists(st.integers(1, 40), max_size=8))
    weights = [draw(st.integers(-MAX_WEIGHT, MAX_WEIGHT - 1)) for _ in distances[1:]]
    return Samples(width, draw(st.integers(0, width - 1)), tuple(distances), tuple(weights))


shapes = st.builds(tree.Shape.ranked, st.permutations(range(256)), st.integers(0, 15))


@given(st.lists(st.sampled_from(b"\xe8\xe8\x00\x00\xff\x8b\x05\x41"), max_size=60).map(bytes))
def test_the_x86_filter_is_undone_where_instructions_overlap(code):
    assert run(X86(), run(X86(), code), True) == code


def test_calls_of_one_target_become_alike():
    calls = b"".join(b"\x90\xe8" + struct.pack("<i", 4096 - 6 * n) for n in range(1000))
    filtered = run(X86(), calls)
    assert len({filtered[start : start + 6] for start in range(0, len(calls), 6)}) == 1


@given(st.lists(st.sampled_from(b"\x94\x97\x90\xf0\x00\xff\x41"), max_size=60), st.integers(0, 2))
def test_the_arm64_filter_is_undone(code, page):
    data, chosen = bytes(4090) + bytes(code), Arm64((range(page, 3),))
    assert run(chosen, run(chosen, data), True) == data


def test_arm64_calls_and_pages_of_one_target_become_alike():
    filtered = run(Arm64((range(10),)), arm64_code(40_000))
    words = {filtered[start : start + 4] for start in range(0, len(filtered), 4)}
    assert len(words) == 16 + 4 * 3 + 8 * 3 + 2  # calls, pages, loads, the move and the return


def test_arm64_code_is_found_between_other_sections():
    content = (
        noise(300) * 41 + bytes(4084) + arm64_code(81_920) + bytes(range(64)) * 5 + text(30_000)
    )
    assert signs.arm64_pages(memoryview(content)) == (range(4, 24),)
    assert isinstance(recipe_for(content).filter, Arm64)
    archive = iswzip.compress(content)
    assert iswzip.decompress(archive) == content
    assert len(archive) < 0.6 * len(lzma.compress(content))
    numbers = (np.arange(50_000, dtype="<u4") % 8 + 0x90 << 24).tobytes()
    others = *kinds_of_content(), numbers, arm64_code(40_000) + text(200_000)
    assert not any(signs.arm64_pages(memoryview(other)) for other in others)


@given(sample_filters(), st.binary(max_size=300))
def test_any_sample_filter_is_undone(chosen, data):
    assert run(chosen, run(chosen, data), True) == data


def test_a_straight_line_leaves_no_error():
    line = (1000 + 37 * np.arange(500)).astype("<u2").tobytes()
    planes = np.frombuffer(run(Samples(2, 0, (1, 2), (-256,)), line), np.uint8).reshape(2, -1)
    assert planes[:, :2].any()
    assert not planes[:, 2:].any()


@given(shapes)
def test_every_byte_has_a_path_of_its_stated_depth(shape):
    tables = tree.tables(shape)
    for byte in range(256):
        child, depth = 256, 0
        while child >= 256:
            node, depth = child - 256, depth + 1
            child = tables.children[node * state.RADIX + tables.letters[node * 256 + byte]]
        assert (child, depth) == (byte, shape.steps([other == byte for other in range(256)]))


def test_a_fitted_tree_takes_one_step_for_each_of_a_few_bytes():
    counts = [100 * (byte in b"ACGT\n") for byte in range(256)]
    assert tree.fitted(counts).steps(counts) == sum(counts)


@given(
    shapes,
    st.builds(Contexts, st.tuples(*[st.integers(0, 2**30 - 1)] * 4), st.integers(0, 2**24)),
    st.sampled_from([None, X86(), Arm64((range(3), range(9, 200))), Phrases(200, 9, 5, b"list")])
    | sample_filters(),
    st.sampled_from([None, Tuning(12, 0), Tuning(24, 255, (0, 300, 1, 2, 3, 4, 5), True, 3)]),
    st.booleans(),
)
def test_a_recipe_reads_back(shape, contexts, chosen, tuning, has_pieces):
    recipe = Recipe(shape, contexts, chosen, tuning)
    fields = Fields(memoryview(recipe.pack(DESIGN, has_pieces) + b"rest"))
    assert Recipe.read(fields, DESIGN) == (recipe, has_pieces)
    assert fields.rest() == b"rest"


@pytest.mark.parametrize(
    ("front", "cause"),
    [
        (b"", "ends within its fields"),
        (b"\x03", "recipe is unknown"),
        (b"\x0c\x02", "recipe is unknown"),
        (b"\xc0", "recipe is unknown"),
        (b"\x80\x00\x00\x04", "recipe is unknown"),
        (b"\x0c\x00\x00", "stretches of code is out of range"),
        (b"\x0c\x01\x01\xff\x7f\x01\x00", "codes are longer than their text"),
        (b"\x10" + b"\xff" * 16, "recipe is unknown"),
        (b"\x02\x01a" + b"\xff" * 32, "each byte once"),
        (b"\x08\x03", "not a power of two"),
        (b"\x08\x02\x00\x01\x00", "distance is out of range"),
        (b"\x20\x01\x00\x80\x02\x01", "distance is out of range"),
        (b"\x20\x01\x00\xff\x7f\x00", "length is out of range"),
        (b"\x20\x7f", "number of pieces is out of range"),
    ],
)
def test_a_bad_recipe_is_refused_with_its_cause(front, cause):
    with pytest.raises(iswzip.IswError, match=cause):
        Mix(DESIGN, 12, 1, 1, 1).decoder().decode(memoryview(front), 1000)


@given(st.lists(st.tuples(st.integers(0, 3), st.integers(1, 20_000)), min_size=1, max_size=5))
def test_pieces_rebuild_the_block(parts):
    makers = (noise, text, bytes, lambda size: (b"abc" * size)[:size])
    block = memoryview(b"".join(makers[kind](size) for kind, size in parts))
    found = pieces.find(Buffer.holding(block))
    if found:
        fields = Fields(memoryview(pieces.pack(found, block)))
        assert pieces.read(fields, len(block)) == found
        assert (
            pieces.restore(
                found, fields.rest(), pieces.without(found, block, Buffer.holding(block)).view
            )
            == block
        )
    else:
        assert all(size < 2 * pieces.SHORTEST_COPY for kind, size in parts if kind >= 2)


def test_a_tiny_block_has_no_pieces():
    assert not any(pieces.find(Buffer.holding(noise(size))) for size in range(70))


@pytest.mark.parametrize("level", [1, 6])
@pytest.mark.parametrize("make", [noise, text])
def test_a_second_copy_is_nearly_free(make, level):
    once = make(700_001)
    assert len(iswzip.compress(once * 2, level)) < 1.01 * len(iswzip.compress(once, level))


def test_noise_goes_round_the_model_but_the_text_beside_it_does_not():
    block = text(50_000) + noise(200_000) + text(50_000, 1)
    (piece,) = pieces.find(Buffer.holding(block))
    assert piece.distance == 0
    assert 50_000 - 8192 < piece.start < 50_000 + 8192
    assert 250_000 - 8192 < piece.end < 250_000 + 8192
    assert (
        planner.plan(memoryview(noise(100_000)), Parameters(DESIGN, 20, 4, 1, 1), no_tick) is None
    )


def test_short_repeats_of_noise_are_not_mistaken_for_noise():
    rng = random.Random(0)
    records = [rng.randbytes(200) for _ in range(1000)]
    data = b"".join(records + rng.sample(records, len(records)))
    assert len(iswzip.compress(data)) < 0.58 * len(data)


def test_order_in_evenly_spread_bytes_is_not_mistaken_for_noise():
    steps = np.random.default_rng(0).integers(0, 16, 100_000)
    data = np.cumsum(steps).astype(np.uint8).tobytes()
    assert len(iswzip.compress(data)) < 0.53 * len(data)


def test_each_kind_of_data_gets_its_recipe():
    assert recipe_for(CALLS).filter == X86()
    table = recipe_for(TABLE)
    assert table.contexts.stride * (table.filter.width if table.filter else 1) == 24
    assert (recipe_for(WAVE).filter.width, recipe_for(b"odd" + WAVE).filter.offset) == (2, 1)
    dna = bytes(random.Random(0).choices(b"ACGT", k=20_000))
    assert recipe_for(dna).contexts == menus.SEQUENCE[DESIGN]


def test_an_image_is_predicted_from_the_row_above():
    rng = np.random.default_rng(0)
    image = (30_000 + rng.integers(-9, 10, (300, 200)).cumsum(0).cumsum(1)).astype("<u2").tobytes()
    assert 200 in recipe_for(image).filter.distances
    assert len(iswzip.compress(image)) < 0.6 * len(lzma.compress(image))


def test_a_table_is_predicted_field_by_field():
    rng, values, rows = random.Random(0), [random.Random(n).random() for n in range(6)], []
    for _ in range(4000):
        values = [value + rng.random() / 300 for value in values]
        rows.append(";".join(f"{value:.{rng.randrange(2, 5)}f}" for value in values) + "\n")
    assert recipe_for("".join(rows).encode()).contexts.separator == ord(";")


@pytest.mark.parametrize("dtype", ["<i2", "<i4", "<i8"])
@pytest.mark.parametrize("seed", range(4))
def test_integers_with_empty_high_bytes_are_predicted_whole(dtype, seed):
    steps = np.random.default_rng(seed).normal(0, 50, 100_000)
    size = len(iswzip.compress(steps.cumsum().astype(dtype)))
    assert 8 * size / len(steps) < 8.2  # bits; a step has 7.7


def test_signs_tell_kinds_of_text_apart():
    rng = random.Random(0)
    columns = b"".join(b"%10.4f%10.4f%3d\n" % (rng.random(), rng.random(), 1) for _ in range(2000))
    typeset = b"".join(b"(w)%d(or)1(d)-333" % rng.randrange(30) for _ in range(3000))
    kinds = columns, typeset, text(50_000), prose(50_000)
    assert [signs.has_columns(kind) for kind in kinds] == [True, False, False, False]
    assert [signs.is_typeset(kind) for kind in kinds] == [False, True, False, False]
    assert [signs.has_few_numbers(kind) for kind in kinds] == [False, False, False, True]
    assert signs.is_half_text(text(80_000) + noise(50_000))
    assert not signs.is_half_text(b"".join(text(60, n) + noise(20, n) for n in range(1600)))


@pytest.mark.parametrize("level", [5, 6])
def test_a_listing_of_aligned_numbers_is_predicted_from_the_line_above(monkeypatch, level):
    rng, lines = random.Random(0), []
    while len(lines) < 60_000:
        fields = [rng.randrange(9) for _ in range(8)]
        for _ in range(rng.randrange(4, 20)):
            fields = [field + (rng.random() < 0.3) for field in fields]
            lines.append(b"%3d" * 8 % tuple(fields) + b"\n")
        lines += [b"%3d  0\n" % rng.randrange(3) for _ in range(rng.randrange(4, 9))]
    content = b"".join(lines)
    size = len(iswzip.compress(content, level))
    monkeypatch.setattr(signs, "has_columns", lambda census: False)
    assert size < 0.9 * len(iswzip.compress(content, level))


def test_utf_16_costs_little_more_than_ascii():
    narrow = text(300_000)
    wide = narrow.decode().encode("utf-16")
    assert recipe_for(wide).contexts == menus.WIDE_TEXT[DESIGN]
    assert len(iswzip.compress(wide)) < 1.25 * len(iswzip.compress(narrow))


def test_a_column_of_recurring_numbers_is_predicted_within_each():
    rng = np.random.default_rng(0)
    column = rng.choice(rng.normal(size=3000), 50_000).tobytes()
    assert recipe_for(column).contexts.fields == menus.VALUES[DESIGN].fields
    assert len(iswzip.compress(column)) < len(lzma.compress(column))


def test_zeros_may_pad_text_but_do_not_make_it():
    sparse = np.zeros(50_000)
    sparse[::200] = np.random.default_rng(0).normal(size=250)
    assert not signs.is_text(sparse.tobytes())
    assert signs.is_text(text(2000) + bytes(400_000))
