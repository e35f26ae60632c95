"""An id is paid for once. When it comes again, it costs how far back it was."""

import random

import pytest

from tests import logs
from tests.models.cells.sizes import size_of

IDS = {  # how to draw one, and the bits that it holds
    "hex": (lambda rng: f"{rng.getrandbits(64):016x}", 64),
    "0xHEX": (lambda rng: f"0x{rng.getrandbits(64):016X}", 64),
    "long hex": (lambda rng: f"{rng.getrandbits(128):032x}", 128),
    "UUID": (logs.any_uuid, 122),
    "address": (logs.address, 32),
}
ROWS = 8000


def _recurring(draw):
    """Each is one of eight, and every fourth row one of those is replaced."""
    rng = random.Random(0)
    ids = [draw(rng) for _ in range(ROWS // 4 + 8)]
    return [ids[row // 4 + rng.randrange(8)] for row in range(ROWS)]


@pytest.mark.parametrize("kind", IDS)
def test_an_id_that_comes_again_in_its_column(kind):
    draw, bits = IDS[kind]
    content = "".join(f"{row},{each}\n" for row, each in enumerate(_recurring(draw)))
    assert size_of(content.encode(), how=None) < ROWS * (1.05 * bits / 4 + 6) / 8


@pytest.mark.parametrize("kind", IDS)
def test_an_id_that_comes_again_in_another_template(kind):
    (draw, bits), rng = IDS[kind], random.Random(1)
    lines = (
        f"{row} {rng.choice(['took the lease', 'gave back'])} {each} today\n"
        for row, each in enumerate(_recurring(draw))
    )
    assert size_of("".join(lines).encode(), how=None) < ROWS * (1.05 * bits / 4 + 1 + 6) / 8


@pytest.mark.parametrize("kind", IDS)
def test_an_id_that_comes_again_in_another_column(kind):
    draw, bits = IDS[kind]
    assert size_of(logs.spans(4000, draw), how=None) < 4000 * (1.05 * bits + 5) / 8
