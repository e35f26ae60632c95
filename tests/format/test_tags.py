"""A block's first byte tells its coding, and a decoder that lacks one asks for a newer iswzip."""

import pytest

import iswzip
from iswzip import IswError, _prebuild
from iswzip._jit import loader
from iswzip._models.default import Mix
from iswzip._models.mix.chunks import ByteDecoder
from tests.format.payloads import by_package, by_reference
from tests.golden import GOLDEN
from tests.reference import Refused
from tests.samples import records_of, text

ADDED = [name for name in GOLDEN if name.startswith(("columns-", "copies-"))]
ONE_OF_EACH = ["cells-design-0.isw", "columns-level-1.isw", "copies-markup.isw"]


def block_of(name):
    start, chunk, _ = records_of(GOLDEN[name].archive())
    return Mix.unpack(start.settings.parameters), memoryview(chunk.payload), chunk.size


@pytest.mark.parametrize("name", ADDED)
def test_a_release_without_the_coding_asks_for_a_newer_iswzip(name):
    """It hands all but a block that starts with 40 to the byte model."""
    model, payload, size = block_of(name)
    assert payload[0] != 0x40
    with pytest.raises(IswError, match="needs a newer iswzip"):
        ByteDecoder(model.parameters).decode(payload, size, last=True)


@pytest.mark.parametrize("tag", [*range(0x43, 0x48), 0x7F, 0xC0, 0xC1, 0xC2, 0xFF])
def test_the_tags_that_are_left_ask_for_a_newer_iswzip(tag):
    payload = bytes([tag]) + bytes(20)
    with pytest.raises(IswError, match="needs a newer iswzip"):
        by_package(payload, 100)
    with pytest.raises(Refused):
        by_reference(payload, 100)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_payload_is_refused_under_another_tag(name):
    model, payload, size = block_of(name)
    for tag in {0x40, 0x41, 0x42} - {payload[0]}:
        with pytest.raises(IswError, match="corrupt"):
            by_package(bytes([tag]) + payload[1:], size, model.pack())


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_cells_and_copies_must_end_their_block(name):
    model, payload, size = block_of(name)
    with pytest.raises(IswError, match="does not end its block"):
        model.decoder().decode(payload, size, last=False)


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_later_chunk_has_no_tag(name):
    model, payload, size = block_of(name)
    first, decoder = text(200), model.decoder()
    assert decoder.decode(memoryview(model.encoder().encode(memoryview(first), 300)), 200) == first
    with pytest.raises(IswError, match="coded bytes do not end"):
        decoder.decode(payload, size, last=True)


def test_the_kernels_that_read_cells_and_copies_are_built_ahead(monkeypatch):
    built, loaded, load = set(_prebuild.catalogue()), set(), loader.load

    def noting(name, *variant):
        loaded.add((name, variant))
        return load(name, *variant)

    monkeypatch.setattr(loader, "load", noting)
    for name in GOLDEN:
        if name.startswith(("cells-", "columns-", "copies-")):
            iswzip.decompress(GOLDEN[name].archive())
    assert any("letter_ups" in name for name, _ in loaded)
    assert loaded - built == set()
