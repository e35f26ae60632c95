"""The features of the bytes so far, and the contexts that are hashed from them."""

from numba import int64, uint32, uint64

from ...._jit.lanes import Lanes, convert, load, store
from ...._jit.steps import choose, step
from .state import CHECK, ECHO, FIELDS, GRID, RECENT, SHAPE, WORDS, MixState, Stripe

GOLDEN = uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio: odd, and spreads bits upwards
BYTE = uint64(8)
NEWLINE = 10


@step
def note_byte(mix: MixState, stripe: Stripe, byte: int) -> None:
    """Bring the features in use up to date. The stripe's position is already past `byte`."""
    if mix.features & 1 << WORDS:
        _note_word(mix, stripe, byte)
    if mix.features & 1 << SHAPE:
        if mix.leads:
            _note_code(mix, stripe, byte)
        else:
            _note_shape(mix, stripe, byte)
    if mix.features & 1 << GRID:
        _note_place(mix, stripe, byte)
    if mix.features & 1 << ECHO:
        one, two = stripe.recent & uint64(0xFF), stripe.recent & uint64(0xFFFF)
        mix.after_one[one] = mix.after_one[one] << 8 | byte
        mix.after_two[two] = mix.after_two[two] << 8 | byte
    stripe.recent = stripe.recent << BYTE | uint64(byte)


@step
def _note_word(mix: MixState, stripe: Stripe, byte: int) -> None:
    letter = uint64(mix.constants.folded[byte])
    ended = (letter == 0) & (stripe.word != 0)
    earlier = stripe.earlier_words << uint64(16) | stripe.word >> uint64(48)
    stripe.earlier_words = choose(ended, earlier, stripe.earlier_words)
    stripe.word = choose(letter == 0, letter, (stripe.word + letter) * GOLDEN)


@step
def _note_shape(mix: MixState, stripe: Stripe, byte: int) -> None:
    shape = uint64(mix.constants.shape_of[byte])
    same = shape == stripe.shape & uint64(255)
    stripe.shape = choose(same, stripe.shape, stripe.shape << BYTE | shape)


@step
def _note_code(mix: MixState, stripe: Stripe, byte: int) -> None:
    """From the lowest byte: an open pair's lead, the last code's first byte, the last 3 codes."""
    lead, older = int64(stripe.shape) & 255, stripe.shape >> uint64(16) << uint64(32)
    closed = older | uint64(lead << 24 | byte << 16 | choose(lead != 0, lead, byte) << 8)
    stripe.shape = choose((lead == 0) & (byte >= mix.leads), stripe.shape | uint64(byte), closed)


@step
def _note_place(mix: MixState, stripe: Stripe, byte: int) -> None:
    stripe.column += 1
    stripe.above += 1
    if mix.stride:
        stripe.column = choose(stripe.column >= mix.stride, 0, stripe.column)
    elif (byte == NEWLINE) | (byte == mix.separator):
        stripe.field = 0 if byte == NEWLINE else min(stripe.field + 1, FIELDS - 1)
        stripe.column = 0
        stripe.above = stripe.field_starts[stripe.field]
        stripe.field_starts[stripe.field] = stripe.position


@step
def _grid(mix: MixState, stripe: Stripe) -> int:
    """From the lowest byte: above left, above, above right, two above, column, field, position."""
    above = max(stripe.position - mix.stride if mix.stride else stripe.above, 0)
    near = mix.known[above - 1] | mix.known[above] << 8 | mix.known[above + 1] << 16
    far = mix.known[max(above - mix.stride, 0)] << 24
    place = (stripe.column & 255) << 32 | stripe.field << 40 | (stripe.position & 3) << 48
    return uint64(near | far | place)


@step
def _echo(mix: MixState, stripe: Stripe) -> int:
    """From the lowest byte: what followed the last byte (4), the last two (2); the guess (2)."""
    one, two = stripe.recent & uint64(0xFF), stripe.recent & uint64(0xFFFF)
    return uint64(mix.after_one[one] | mix.after_two[two] << 32 | stripe.expected << 48)


@step
def _absorb(mix: MixState, hashes: Lanes, feature: int, value: int) -> Lanes:
    hashes = (hashes + (load(mix.masks[feature], mix.CONTEXTS) & value)) * GOLDEN
    return hashes ^ hashes >> 32


@step
def hash_contexts(mix: MixState, stripe: Stripe) -> None:
    """Hash every context of the next byte at once, one in each lane."""
    hashes = _absorb(mix, load(mix.salts, mix.CONTEXTS), RECENT, stripe.recent)
    if mix.features & 1 << WORDS:
        words = stripe.earlier_words << uint64(32) | stripe.word >> uint64(32)
        hashes = _absorb(mix, hashes, WORDS, words)
    if mix.features & 1 << SHAPE:
        hashes = _absorb(mix, hashes, SHAPE, stripe.shape)
    if mix.features & 1 << GRID:
        hashes = _absorb(mix, hashes, GRID, _grid(mix, stripe))
    if mix.features & 1 << ECHO:
        hashes = _absorb(mix, hashes, ECHO, _echo(mix, stripe))
    hashes *= GOLDEN
    store(stripe.offsets, convert(hashes >> 32, uint32) & mix.slot_mask)
    store(stripe.checks, convert(hashes, uint32) & CHECK)
