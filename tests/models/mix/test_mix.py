"""The mixed model: that it models, that its windows keep their invariants, and on every CPU."""

import bz2
import ctypes
import hashlib
import lzma
import os
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import corpora
import iswzip
from corpora import sources
from iswzip._jit.buffers import Buffer
from iswzip._models import Mix
from iswzip._models.base import no_tick
from iswzip._models.mix import engine, tree
from iswzip._models.mix.fields import O0
from iswzip._models.mix.kernels import state
from iswzip._models.mix.recipe import Contexts, default_contexts
from tests.samples import kinds_of_content, noise, text

DESIGNS = range(len(state.DESIGNS))
MIXING = DESIGNS[1:]


def run_engine(design, data, *, table_bits=16, miss_limit=12):
    """An encoder that has coded `data`, with no piece or filter in the way, and its size."""
    options = engine.Parameters(design, table_bits, 4, miss_limit, miss_limit)
    model = engine.Engine(options, tree.NIBBLES, default_contexts(design), False)
    return model, len(model.encode(Buffer.holding(data), 8 * len(data), no_tick))


def windows_of(model):
    """The subtotals of every slot."""
    size = model.mix.slot_mask + engine.SLOT
    table = ctypes.string_at(model.mix.slots, size)
    return np.frombuffer(table, np.uint8).reshape(-1, engine.SLOT)[:, : state.RADIX].astype(int)


def order_zero_windows(design, data):
    options = engine.Parameters(design, 12, 1, 0, 0)
    model = engine.Engine(options, tree.NIBBLES, Contexts((O0, O0)), False)
    model.encode(Buffer.holding(data), len(data), no_tick)
    return windows_of(model)


def edited(data, edits):
    copy, rng = bytearray(data), random.Random(1)
    for _ in range(edits):
        copy[rng.randrange(len(copy))] ^= 1
    return bytes(copy)


@pytest.mark.parametrize("level", range(1, 10))
def test_every_kind_of_content_shrinks_and_returns(level):
    for content in kinds_of_content():
        archive = iswzip.compress(content, level)
        assert iswzip.decompress(archive) == content
        assert len(archive) < 0.6 * len(content)


@pytest.mark.parametrize(("level", "excess"), [(1, 0.06), (6, 0.04), (9, 0.04)])
def test_a_markov_source_codes_near_its_entropy(level, excess):
    rows = [sources.zipf(8, 1.5, seed=row) for row in range(8)]
    data, entropy = sources.markov(200_000, rows, seed=1)
    assert 0.99 < 8 * len(iswzip.compress(data, level)) / (entropy * len(data)) < 1 + excess


def test_wider_designs_code_smaller_and_beat_the_standard_library():
    data = text(300_000)
    sizes = [len(iswzip.compress(data, level)) for level in (1, 3, 6, 9)]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[2] < 0.85 * min(len(lzma.compress(data)), len(bz2.compress(data)))


@pytest.mark.parametrize("design", DESIGNS)
def test_windows_fill_to_their_length_and_never_count_below_zero(design):
    model, _ = run_engine(design, sources.bernoulli(60_000, [0.7, 0.2, 0.1]).data + text(20_000))
    subtotals = windows_of(model)
    assert (np.diff(subtotals) >= 0).all()
    assert (subtotals[:, -1] == state.WINDOW).sum() >= 10
    assert (subtotals[:, -1] > 0).sum() > 1000  # the hash has not collapsed


def test_a_full_window_forgets_in_proportion_to_its_counts():
    """Evicting any other way would leave the old source's letters, or the wrong shares."""
    old, new = [0.5, 0.5], [0.0, 0.0, 0.75, 0.25]
    data = sources.bernoulli(40_000, old).data + sources.bernoulli(200_000, new, seed=1).data
    counts = np.diff(order_zero_windows(0, data), prepend=0)
    leaves = counts[counts[:, 2] > 0]
    assert len(leaves) == 2
    assert (leaves[:, :2] == 0).all()
    assert (abs(leaves[:, 2] - 0.75 * state.WINDOW) < 28).all()  # four standard deviations


def test_evictions_follow_the_coded_bits():
    """The same letters, coded into other bits, leave other counts in the same windows."""
    data = sources.bernoulli(30_000, [0.5, 0.3, 0.2]).data
    blended, again, mixed = (order_zero_windows(design, data) for design in (0, 0, 1))
    assert (blended == again).all()
    assert (blended[:, -1] == mixed[:, -1]).all()
    assert (blended != mixed).any()


@pytest.mark.parametrize("design", MIXING)
def test_weights_stay_finite_and_normal_on_hostile_input(design):
    size = 1_600_000 // state.DESIGNS[design]
    hostile = bytes(size) + b"\x00\xff" * (size // 2) + noise(size)
    model, coded = run_engine(design, hostile + text(size), miss_limit=0)
    assert coded < 1.06 * size + 0.2 * size  # the noise, then text that is still learned
    for name, _ in type(model.mix)._fields_:
        weights = abs(np.frombuffer(getattr(model.mix, name), np.float32))
        assert weights.max() < 1000, name
        assert not ((weights > 0) & (weights < 1e-30)).any(), name


@pytest.mark.parametrize("level", [1, 6])
def test_stripes_follow_each_other_through_a_near_copy(level):
    once = noise(1 << 19)
    twice = once + edited(once, 2500)
    archive = iswzip.compress(twice, level)
    assert iswzip.decompress(archive) == twice
    assert len(archive) < 1.25 * len(once)


@settings(max_examples=40)
@given(
    st.builds(Mix, st.sampled_from(DESIGNS), st.integers(12, 15), *[st.integers(1, 8)] * 3),
    st.lists(st.tuples(st.binary(min_size=1, max_size=40), st.integers(1, 150)), max_size=6),
)
def test_any_chunks_round_trip(model, chunks):
    encoder, decoder = model.encoder(), model.decoder()
    for pattern, times in chunks:
        chunk = pattern * times
        coded = encoder.encode(memoryview(chunk), 8 * len(chunk) + 8)
        assert decoder.decode(memoryview(coded), len(chunk)) == chunk


def test_growing_tables_keep_what_was_learned():
    model, first = Mix(2, 20, 4, 12, 12), noise(600)
    encoder, decoder = model.encoder(), model.decoder()
    for chunk in first, text(50_000), text(engine.STRIPED_FROM, 1), first:
        coded = encoder.encode(memoryview(chunk), 2 * len(chunk))
        assert decoder.decode(memoryview(coded), len(chunk)) == chunk
    assert len(coded) < len(first) / 3


def test_tables_scale_with_the_input():
    small, large = (run_engine(2, text(size), table_bits=20)[0] for size in (1000, 200_000))
    assert (len(windows_of(small)), len(windows_of(large))) == (1 << 13, 1 << 20)


DIGEST = """
import hashlib, iswzip
from tests import logs
from tests.samples import kinds_of_content, markup, text
from tests.tables import FORMS, rows
contents = [*kinds_of_content(), text(1 << 20).replace(b" ", b"_"), FORMS["csv"](rows(9000))]
contents += logs.service_log(2000, 20), logs.spans(1000), logs.floats(2000), markup(2000)
archives = (iswzip.compress(content, level) for content in contents for level in (1, 6, 7))
print(hashlib.sha256(b"".join(archives)).hexdigest())
"""
# The control word of x86-64 lies at byte 28 of glibc's fenv_t. The two bits flush denormal results,
# and read denormal operands as zero.
FLUSH_TO_ZERO = """
import ctypes
libm, environment = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
libm.fegetenv(environment)
environment[7] |= 0x8040
libm.fesetenv(environment)
tiny = 1e-308
assert tiny / 1e10 == 0
"""
ON_X86_LINUX = pytest.mark.skipif(
    sys.platform != "linux" or os.uname().machine != "x86_64", reason="names x86-64 features"
)


def has_avx2():
    with open("/proc/cpuinfo") as info:
        return "avx2" in info.read()


@pytest.mark.parametrize(
    ("cpu", "prelude"),
    [
        pytest.param("generic", "", id="generic"),
        pytest.param("haswell", "", id="avx2", marks=ON_X86_LINUX),
        pytest.param("", FLUSH_TO_ZERO, id="flush-to-zero", marks=ON_X86_LINUX),
    ],
)
def test_the_same_bytes_everywhere(cpu, prelude, request):
    if cpu == "haswell" and not has_avx2():
        pytest.skip("this CPU lacks AVX2")

    def digest(program, **settings):
        environment, root = {**os.environ, **settings}, request.config.rootpath
        command = [sys.executable, "-c", program]
        return subprocess.check_output(command, env=environment, cwd=root, text=True).strip()

    there = digest(prelude + DIGEST, **({"NUMBA_CPU_NAME": cpu} if cpu else {}))
    assert len(there) == 2 * hashlib.sha256().digest_size
    assert there == digest(DIGEST)


@pytest.mark.skipif(not corpora.available("calgary"), reason="needs the Calgary corpus")
@pytest.mark.parametrize(("level", "most"), [(1, 850_000), (6, 705_000), (9, 675_000)])
def test_calgary(level, most):
    files = map(corpora.load, corpora.names("calgary"))
    assert sum(len(iswzip.compress(data, level)) for data in files) <= most


@pytest.mark.parametrize("last", [False, True])
def test_a_decoder_keeps_its_tables_only_if_a_chunk_may_follow(last):
    model = Mix(2, 16, 4, 12, 12)
    for data in (text(20_000), np.arange(0, 900_000, 7, dtype="<i4").tobytes()):
        coded = model.encoder().encode(memoryview(data), len(data))
        decoder = model.decoder()
        assert decoder.decode(memoryview(coded), len(data), last=last) == data
        assert (decoder._engine is None) == last
