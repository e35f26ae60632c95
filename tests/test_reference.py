"""The format's pages are enough to decode it, and the golden files reach all that they describe."""

import ast
import functools
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import iswzip
from tests import reference
from tests.format import mechanisms
from tests.golden import GOLDEN, fingerprint
from tests.reference import trace
from tests.samples import flip, flushed, kinds_of_content, lines, noise, text

QUICK = [name for name, golden in GOLDEN.items() if not golden.slow]
SLOW = [name for name, golden in GOLDEN.items() if golden.slow]

CONTAINER = {
    "empty frame",
    "several frames",
    "end mark",
    "block header",
    "block size that is no power of two",
    "index without entries",
    "index of stride 1",
    "index of stride 2",
    "short chunk",
    "padding",
    "remnant",
    *(f"{kind} chunk{at}" for kind in ("F0", "F1", "stored") for at in ("", " after a flush")),
    "payload longer than its content",
}
CODER = {
    "coder keeps the lower side",
    "coder keeps the upper side",
    "no coded bytes",
    *(f"tail of {tail}" for tail in range(4)),
}
WINDOWS = {
    "shift lowered by a wide window",
    *(f"{model} evicts at order {k}" for model in ("isw", "sw", "symbols") for k in range(5)),
    *(f"{model} after a flush" for model in ("isw", "sw", "symbols")),
    *(f"{model} restarts" for model in ("isw", "sw", "symbols")),
}
SYMBOLS = {
    *(f"item type {item_type}" for item_type in range(15)),
    *(f"alphabet of depth {depth}" for depth in range(1, 6)),
    *(f"shape of {lengths} lengths" for lengths in range(5)),
    "shape with a length of 0",
}
RECIPES = {
    *(f"design {d} with {kind} contexts" for d in range(5) for kind in ("default", "written")),
    *(f"{kind} tree" for kind in ("nibble", "text", "written")),
    *(f"tree of {k} near bytes" for k in (1, 15)),
    "far byte",
    *(f"context field {bit}" for bit in range(30)),
    *(f"grid by {unit}" for unit in ("lines", "separator", "stride")),
    "line of over 64 fields",
    "x86 call",
    *(f"x86 operand of {opcode}" for opcode in ("89", "8B", "8D")),
    *(f"samples of width {width}" for width in (1, 2, 4, 8)),
    *(f"samples with {taps} taps" for taps in (0, 1, 2, 8)),
    "samples with bytes before and after",
    "sample filter without a sample",
    "sample prediction wraps",
    "ARM64 call",
    "ARM64 page",
    "several stretches of ARM64 code",
    "code of one byte",
    "code of two bytes",
    "word with its space",
    "word without its space",
    "phrase of 32 bytes",
    "shape of codes",
    "stored piece",
    "copied piece",
    "piece that overlaps itself",
    "no modelled bytes",
}
MIX = {
    "mix after a flush",
    "tables grow",
    "tables held to table_bits",
    "tables keep a larger size",
    "twin slot",
    "slot is taken over",
    "run at its limit",
    *(f"design {design} evicts" for design in range(5)),
    "match from finder 0",
    "match from finder 1",
    "match is dropped",
    "flag hits",
    "flag misses",
    "4096 flags in a turn",
    "several stripes",
    "several stripes after a flush",
    "several stripes with a stride",
    "chunk after several stripes",
    "stripe waits",
    "tuned stripes",
    *(f"calm of {calm}" for calm in range(4)),
    "chunk after a tuned one",
    *(f"design {design} with marks" for design in range(5)),
    "span holds",
    "span fails",
    "span of 32 bytes",
    "rating at its limit",
}
# The parameters that levels 1 to 9 had in iswzip 1.0.0.
LEVELS = {
    "mix with (0, 17, 4, 200, 160)",
    "mix with (0, 19, 4, 200, 160)",
    "mix with (1, 18, 4, 128, 16)",
    "mix with (1, 20, 4, 64, 16)",
    "mix with (2, 19, 4, 220, 12)",
    "mix with (2, 20, 4, 150, 12)",
    "mix with (3, 22, 3, 16, 4)",
    "mix with (3, 23, 1, 4, 1)",
    "mix with (4, 24, 1, 1, 1)",
}
FEATURES = CONTAINER | CODER | WINDOWS | SYMBOLS | RECIPES | MIX | LEVELS


@functools.cache
def decode_golden(name):
    """The fingerprint of an archive's content, and the features that decoding it reaches."""
    trace.reached.clear()
    return fingerprint(reference.decode(GOLDEN[name].archive())), set(trace.reached)


@pytest.mark.parametrize("name", QUICK)
def test_it_decodes_a_golden_file(name):
    assert decode_golden(name)[0] == GOLDEN[name].content_fingerprint


@pytest.mark.skipif(not os.environ.get("ISWZIP_SLOW_TESTS"), reason="needs ISWZIP_SLOW_TESTS=1")
@pytest.mark.parametrize("name", SLOW)
def test_it_decodes_a_slow_golden_file(name):
    assert decode_golden(name)[0] == GOLDEN[name].content_fingerprint


def test_the_golden_files_reach_every_feature():
    assert FEATURES.difference(*(decode_golden(name)[1] for name in QUICK)) == set()


@pytest.mark.parametrize("page", ["STREAMS", "COPIES", "CELLS"])
def test_the_golden_files_reach_every_mechanism(page):
    """Those of revision 0 do not count: they would hide what revision 1 lacks."""
    reached = (decode_golden(name)[1] for name in QUICK if name.startswith(("columns-", "copies-")))
    assert getattr(mechanisms, page).difference(*reached) == set()


@pytest.mark.parametrize("level", [1, 6, 9])
def test_it_decodes_fresh_text(level):
    content = text(1000, level)
    assert reference.decode(iswzip.compress(content, level)) == content


@pytest.mark.parametrize("kind", range(len(kinds_of_content())))
def test_it_decodes_the_recipe_that_the_encoder_chooses(kind):
    content = kinds_of_content()[kind][:30_000]
    assert reference.decode(iswzip.compress(content, 1)) == content


@pytest.mark.parametrize("model", ["mix", "isw", "sw"])
def test_it_decodes_fresh_flushes_and_blocks(model):
    messages = [*lines(20), noise(1500), text(600)]
    assert reference.decode(flushed(messages, model=model, block_size=900)) == b"".join(messages)


def test_it_decodes_a_fresh_array():
    array = (np.arange(2000) ** 2 % 1009).astype(">u2").reshape(40, 50)
    assert reference.decode(iswzip.encode_symbols(array, order=1)) == array.tobytes()


def test_it_refuses_any_damaged_byte_and_any_truncation():
    messages = [b"ab" * 20, b"abab", b"ab" * 10, noise(64), b"ab" * 9]
    for archive in flushed(messages, order=0, block_size=64), GOLDEN["one-byte.isw"].archive():
        for offset in range(len(archive)):
            for damaged in flip(archive, offset, offset % 8), archive[:offset]:
                with pytest.raises(reference.Refused):
                    reference.decode(damaged)


def test_it_imports_only_itself_numpy_and_the_standard_library():
    folder = Path(reference.__file__).parent
    imported = set()
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level:
                assert node.level <= len(path.relative_to(folder).parts)
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert {name.split(".")[0] for name in imported} - sys.stdlib_module_names == {"numpy"}
