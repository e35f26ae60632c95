"""Blocks of cells, taken apart so that damage reaches the layout's reader and the kernels."""

import functools

from iswzip._container.frame import Chunk
from iswzip._models import choose
from iswzip._models.mix.engine import Parameters
from tests.fuzz.guards import guarded
from tests.fuzz.layouts import any_section
from tests.fuzz.mutations import edge, mutate_bytes, mutate_number, tolerated
from tests.fuzz.sections import decode, numbers_of, payload_of, sections_of
from tests.golden import GOLDEN
from tests.samples import records_of

_PARAMETERS = choose(None, None, None, None).parameters
SEEDS = [name for name in GOLDEN if name.startswith(("cells-", "columns-"))]


@functools.cache
def seed(name):
    """The sections of a golden file's first chunk, the chunk's size, and its parameters."""
    start, *records = records_of(GOLDEN[name].archive())
    chunk = next(record for record in records if isinstance(record, Chunk))
    parameters = Parameters(*start.settings.parameters)
    return sections_of(chunk.payload, chunk.size, parameters), chunk.size, parameters


def _mutate_fields(rng, section, size, parameters):
    """Each kind of field is as likely as another, however many of it there are."""
    numbers = numbers_of(section, size, parameters)
    kinds = rng.choices(sorted({number.what for number in numbers}), k=rng.choice([1, 1, 2, 4]))
    victims = {rng.choice([x for x in numbers if x.what == what]) for what in kinds}
    data = section.layout
    for number in sorted(victims, key=lambda number: -number.start):
        beyond = rng.choice([max(number.lowest - 1, 0), number.highest + 1])
        within = edge(rng, number.lowest, number.highest)
        data = number.replaced(data, beyond if rng.random() < 0.1 else within)
    return section._replace(layout=data)


def _mutate_texts(rng, section):
    texts = list(section.texts) or [(b"a\nb\n", 10)]
    text, ender = texts.pop(at := rng.randrange(len(texts)))
    at_random = rng.randrange(len(text))  # keeps the size, which a skeleton is held to
    changed = text[:at_random] + bytes([rng.randrange(64)]) + text[at_random + 1 :]
    mutated = [(mutate_bytes(rng, text), ender)]
    others = [], [(changed, ender)], [(text, rng.randrange(256))], [(text, ender)] * 2
    texts[at:at] = rng.choice([mutated, mutated, *others])
    return section._replace(texts=tuple(texts))


def _mutate(rng, section, size, parameters):
    parts = ["fields"] * 5 + ["layout", "alphabets", "alphabets", "coded", "texts", "all"]
    part = rng.choice(parts + ["coded", "coded", "weights"] * section.revision)
    if part == "fields":
        return _mutate_fields(rng, section, size, parameters)
    if part == "texts":
        return _mutate_texts(rng, section)
    if part == "all":
        return section._replace(size=edge(rng, 0, 2 * size), encoding=rng.randrange(4))
    mutate = rng.choice([mutate_bytes, mutate_number])
    if part == "coded":
        coded, at = list(section.coded), rng.randrange(len(section.coded))
        coded[at] = mutate(rng, coded[at])
        return section._replace(coded=tuple(coded))
    return section._replace(**{part: mutate(rng, getattr(section, part))})


def decode_damaged(rng):
    found, size, parameters = seed(rng.choice(SEEDS))
    found, at = list(found), rng.randrange(len(found))
    found[at] = section = _mutate(rng, found[at], size, parameters)
    if not section.revision and rng.random() < 0.5:  # the decoder must not stop for lack of bytes
        spare = rng.randbytes(max(section.size - len(section.coded[0]), 0))
        found[at] = section._replace(coded=(section.coded[0] + spare,))
    with guarded(rng), tolerated():
        decode(payload_of(*found), size, parameters)


def decode_made_up(rng):
    with guarded(rng):
        section = any_section(rng, rng.choice([0, 1, 1, 1]))
        size = section.size
        with tolerated():
            if rng.random() < 0.3:
                section = _mutate(rng, section, size, _PARAMETERS)
            decode(payload_of(section), size, _PARAMETERS)
