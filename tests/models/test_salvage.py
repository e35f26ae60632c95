"""What the models still decode from a payload that was cut short."""

import pytest

from iswzip._models import PRESETS, Isw, Sw
from tests.samples import kinds_of_content, noise, text

MODELS = [PRESETS[1][0], PRESETS[6][0], Isw(1), Sw(2)]


def encoded(model, content):
    """The payload of a first chunk, and the maker of its decoder."""
    return model.encoder().encode(memoryview(content), 2 * len(content)), model.decoder


def salvaged(decoder, coded, content):
    """The stretches, once each is known to be right, in order and apart."""
    stretches, end = decoder.salvage(memoryview(coded), len(content)), -1
    for start, data in stretches:
        assert data
        assert start > end
        assert content[start : start + len(data)] == data
        end = start + len(data)
    return stretches


def total(stretches):
    return sum(len(data) for _, data in stretches)


@pytest.mark.parametrize("model", MODELS)
def test_every_cut_gives_right_bytes_and_more_with_each(model):
    content = text(1200)
    coded, decoder = encoded(model, content)
    sizes = [total(salvaged(decoder(), coded[:cut], content)) for cut in range(len(coded))]
    assert sizes == sorted(sizes)
    assert sizes[0] == 0
    assert sizes[-1] > len(content) - 150


@pytest.mark.parametrize("model", MODELS)
def test_a_chunk_after_a_flush(model):
    first, second = text(3000), text(3000, 1)
    encoder, decoder = model.encoder(), model.decoder()
    decoder.decode(memoryview(encoder.encode(memoryview(first), 6000)), len(first))
    coded = encoder.encode(memoryview(second), 6000)
    assert 1200 < total(salvaged(decoder, coded[: len(coded) // 2], second)) < 1700


def test_each_stripe_gives_a_stretch():
    model, content = PRESETS[1][0], bytes(byte & 15 | 64 for byte in noise(1 << 20))
    coded, decoder = encoded(model, content)
    stretches = salvaged(decoder(), coded[: len(coded) // 2], content)
    assert len(stretches) == model.stripes
    assert 0.45 < total(stretches) / len(content) < 0.55


def test_pieces_come_back_as_far_as_their_sources_do():
    content = text(20_000) + noise(50_000) + text(20_000)
    coded, decoder = encoded(PRESETS[6][0], content)
    assert 19_000 < total(salvaged(decoder(), coded[:20_000], content)) < 20_000
    assert total(salvaged(decoder(), coded[:-20], content)) > len(content) - 1000


def test_no_kind_of_content_gives_a_wrong_byte():
    for content in kinds_of_content():
        coded, decoder = encoded(PRESETS[6][0], content)
        for cut in (1, 5, len(coded) // 3, len(coded) - 1):
            assert total(salvaged(decoder(), coded[:cut], content)) <= len(content)
