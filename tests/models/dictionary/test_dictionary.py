"""Training, bare records, and the primed state that they all start from."""

import functools
import os
import pickle
import random
import struct
import threading
import tracemalloc
from binascii import crc32
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iswzip
from iswzip import Dictionary
from iswzip._errors import DictionaryError, LimitError
from iswzip._models.dictionary import primer, samples
from iswzip._models.mix import fields, tree
from iswzip._models.mix.engine import Parameters
from iswzip._models.mix.kernels.state import DESIGNS, MixState
from iswzip._models.mix.recipe import Contexts, Recipe
from tests.samples import flip, lines, noise, text

RECORDS = lines(200, 7)


@functools.cache
def trained(seed=0):
    return Dictionary.train(lines(600, seed))


def test_records_are_small_and_decode_in_any_order():
    packed = [trained().compress(record) for record in RECORDS]
    # A line holds about 28 bits of chance, and the framing has 32.
    assert sum(map(len, packed)) < 10 * len(RECORDS)
    loaded = Dictionary(trained().to_bytes())
    assert [loaded.decompress(each) for each in packed[::-1]] == [*RECORDS[::-1]]
    assert [loaded.compress(record) for record in RECORDS[::-1]] == packed[::-1]


@settings(max_examples=150)
@given(st.lists(st.sampled_from(RECORDS) | st.binary(max_size=300), max_size=12).map(b"".join))
def test_any_record_comes_back_and_grows_by_at_most_4(record):
    packed = trained().compress(record)
    assert len(packed) <= len(record) + 4
    assert trained().decompress(packed) == record


@pytest.mark.parametrize("size", [0, 1, 510, 511, 512, 70_000, (1 << 20) - 1, 1 << 20])
def test_a_record_of_each_form_comes_back(size):
    record, before = (text(3000) * 350)[:size], trained().compress(RECORDS[0])
    assert trained().decompress(trained().compress(record), max_output=size) == record
    assert trained().compress(RECORDS[0]) == before


@pytest.mark.parametrize("design", [2, 3, 4])
def test_a_record_leaves_every_learned_byte_as_it_was(design):
    everything = (fields.ECHO2, fields.UP | fields.FIELD, *fields.DEFAULT_CONTEXTS[4])
    recipe = Recipe(tree.TEXT, Contexts(everything[: DESIGNS[design]], separator=32))
    stored = primer.pack(Parameters(design, 14, 4, 12, 12), recipe, text(66_000), 0)
    loaded = primer.Primer(stored)
    model = loaded._seats[0].model

    def learned():
        return bytes(model._memory.view[MixState.stripes.offset :]), bytes(model._known.view)

    before = learned()
    for record in text(5000, 3), noise(3000), bytes(9000):
        coded = loaded.encode(memoryview(record), 2 * len(record))
        assert learned() == before
        assert loaded.decode(memoryview(coded), len(record)) == record
        assert loaded.encode(memoryview(record), len(coded) // 2) is None
        with pytest.raises(iswzip.IswError):
            loaded.decode(memoryview(noise(50)), len(record))
        assert learned() == before


def test_an_interrupted_record_does_no_harm():
    def interrupt(_):
        raise KeyboardInterrupt

    before = trained().compress(RECORDS[0])
    with pytest.raises(KeyboardInterrupt):
        trained()._primer.encode(memoryview(text(5000)), 5000, interrupt)
    assert trained().compress(RECORDS[0]) == before


def test_threads_share_one_dictionary():
    records = [text(40 * n, n) for n in range(150)]
    packed = [trained().compress(record) for record in records]
    with ThreadPoolExecutor(8) as pool:
        assert [*pool.map(trained().compress, records)] == packed
        assert [*pool.map(trained().decompress, packed)] == records


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_works_though_a_thread_was_in_mid_record_at_the_fork():
    d, inside, leave = Dictionary(trained().to_bytes()), threading.Event(), threading.Event()
    packed = d.compress(RECORDS[0])
    del d._primer._seats[1:]
    work = (memoryview(RECORDS[1]), 99, lambda _: (inside.set(), leave.wait()))
    thread = threading.Thread(target=d._primer.encode, args=work)
    thread.start()
    inside.wait()
    if not (child := os.fork()):
        try:
            os._exit(d.compress(RECORDS[0]) != packed)
        finally:
            os._exit(2)
    leave.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0


def test_it_pickles_as_its_stored_bytes_and_is_loaded_once():
    pickled = pickle.dumps(trained())
    first, second = pickle.loads(pickled), pickle.loads(pickled)
    assert len(pickled) < len(trained().to_bytes()) + 200
    assert first == trained() != trained(1)
    assert first._primer is second._primer
    assert first.decompress(trained().compress(RECORDS[0])) == RECORDS[0]


@pytest.mark.parametrize("record", [b"", RECORDS[0], noise(20), text(700)], ids=len)
def test_damage_and_a_wrong_dictionary_are_told_apart(record):
    packed = trained().compress(record)
    flips = [flip(packed, offset, bit) for offset in range(len(packed)) for bit in range(1, 8)]
    for damaged in *flips, *(packed[:end] for end in range(len(packed))), packed + b"\0":
        with pytest.raises(iswzip.IswError, match="the record is damaged"):
            trained().decompress(damaged)
    with pytest.raises(DictionaryError, match="wrong dictionary"):
        trained(1).decompress(packed)


@pytest.mark.parametrize("record", [RECORDS[0], noise(20), text(700)], ids=len)
def test_max_output_is_a_limit(record):
    with pytest.raises(LimitError, match="max_output"):
        trained().decompress(trained().compress(record), max_output=len(record) - 1)


def test_a_damaged_dictionary_is_refused():
    stored = trained().to_bytes()
    for damaged in *(flip(stored, at) for at in range(0, len(stored), 3)), stored[:-1], stored[:6]:
        with pytest.raises(DictionaryError, match="the dictionary is damaged"):
            Dictionary(damaged)
    for foreign in b"", iswzip.compress(b"abc"):
        with pytest.raises(DictionaryError, match="not an iswzip dictionary"):
            Dictionary(foreign)


@pytest.mark.parametrize(
    ("at", "byte"), [(4, 2), (5, 0), (5, 99), (6, 40), (7, 0), (10, 0), (99, 0)]
)
def test_an_unknown_dictionary_with_a_sound_checksum_is_refused(at, byte):
    body = bytearray(trained().to_bytes()[:-4])
    body[at] = byte
    with pytest.raises(DictionaryError, match="newer iswzip"):
        Dictionary(body + crc32(body).to_bytes(4, "little"))


def test_training_depends_only_on_which_samples_there_are():
    given = [*lines(600), *lines(20)]
    again = map(bytearray, random.Random(0).sample(given, len(given)))
    assert Dictionary.train(given, size=4096) == Dictionary.train(again, size=4096)


@pytest.mark.parametrize("given", [[b"x"], [b"", b"ab", b"cd"], lines(10), [noise(5000)]], ids=len)
def test_a_few_samples_are_enough(given):
    d = Dictionary.train(given)
    for record in *given, RECORDS[0]:
        assert d.decompress(d.compress(record)) == record
    assert len(d.compress(given[-1])) <= 6 + len(given[-1]) // 3


def test_samples_may_all_come_in_one_buffer():
    def refilled(buffer):
        for line in lines(20):
            buffer[:] = line
            yield buffer

    assert Dictionary.train(refilled(bytearray())) == Dictionary.train(lines(20))


def test_higher_levels_give_smaller_records():
    sizes = []
    for level in 1, 9:
        d = Dictionary.train(lines(600), level)
        sizes.append(sum(len(d.compress(record)) for record in RECORDS))
    assert sizes[0] > sizes[1]


def test_training_finds_the_columns_of_records_of_one_length():
    rng = random.Random(0)
    columns = [rng.randbytes(2) for _ in range(24)]
    rows = [bytes(map(rng.choice, columns)) for _ in range(1500)]
    d = Dictionary.train(rows[100:], size=20_000)
    assert d._primer._recipe.contexts.stride == 24
    assert d._primer.size == 20_000 - 20_000 % 24
    assert sum(len(d.compress(row)) for row in rows[:100]) < 100 * (3 + 4 + 1.5)


def test_training_takes_what_recurs():
    phrases = [noise(200, seed) for seed in range(20)]
    given = [phrases[n % 20] + b"%d" % n for n in range(60)] + [
        noise(200, n) for n in range(20, 160)
    ]
    d = Dictionary.train(given, size=6000)
    assert d._primer.size <= 6000
    assert max(len(d.compress(phrase)) for phrase in phrases) < 50


def test_a_common_sample_is_drawn_in_proportion():
    given = [b"%032d" % (n if n % 4 else 0) for n in range(20_000)]
    drawn = samples.draw(map(memoryview, given), 32 * 400, 1024)
    assert len(drawn) == 400
    assert 70 < drawn.count(given[0]) < 130


def test_drawing_holds_only_what_it_keeps():
    given = (memoryview(struct.pack("<q", n) * 2500) for n in range(1000))
    tracemalloc.start()
    try:
        samples.draw(given, 100_000, 1 << 15)
        assert tracemalloc.get_traced_memory()[1] < 500_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([],), ValueError, "nothing to train on"),
        (([b""],), ValueError, "nothing to train on"),
        ((b"one sample",), TypeError, "iterable of buffers"),
        ((["text"],), TypeError, "bytes-like"),
        (([b"x"], 10), ValueError, "level must be"),
        (([b"x"], 6, 100), ValueError, "size must be"),
    ],
)
def test_bad_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        Dictionary.train(*arguments)
