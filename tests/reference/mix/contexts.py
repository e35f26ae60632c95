"""The section "Contexts"."""

from ..coder import U64
from ..trace import note
from .parameters import G
from .state import Block, Stripe

BYTES = [(8 * i, 8 * i + 7) for i in range(8)]

# What each bit of a set selects, from bit 0: a feature, and the first and last of its bits.
FIELDS = [
    *(("recent", bits) for bits in BYTES),
    *(("words", bits) for bits in [(0, 31), (32, 47), (48, 63)]),
    *(("shape", bits) for bits in [(0, 7), (8, 15), (16, 31), (32, 47), (48, 63)]),
    *(("grid", bits) for bits in [*BYTES[:6], (48, 48), (49, 49)]),
    *(("echo", bits) for bits in [(0, 7), (8, 15), (16, 31), (32, 39), (40, 47), (48, 55)]),
]


def masks_of(fields: int) -> dict[str, int]:
    """The bits of each feature that a set selects."""
    masks = {feature: 0 for feature, _ in FIELDS}
    for bit, (feature, (first, last)) in enumerate(FIELDS):
        if fields >> bit & 1:
            note(f"context field {bit}")
            masks[feature] |= (2 << last) - (1 << first)
    return masks


def is_upper(byte: int) -> bool:
    return 0x41 <= byte <= 0x5A


def is_lower(byte: int) -> bool:
    return 0x61 <= byte <= 0x7A or byte >= 128


def is_digit(byte: int) -> bool:
    return 0x30 <= byte <= 0x39


class Features:
    def __init__(self, block: Block) -> None:
        self.block = block
        self.masks = [masks_of(fields) for fields in block.contexts.sets]
        self.in_use = [
            feature
            for feature in ("recent", "words", "shape", "grid", "echo")
            if feature == "recent" or any(masks[feature] for masks in self.masks)
        ]

    def note_byte(self, stripe: Stripe, byte: int) -> None:
        if "words" in self.in_use:
            self.note_words(stripe, byte)
        if "shape" in self.in_use and self.block.leads:
            self.note_code(stripe, byte)
        elif "shape" in self.in_use:
            self.note_shape(stripe, byte)
        if "grid" in self.in_use:
            self.note_grid(stripe, byte)
        if "echo" in self.in_use:
            self.note_echo(stripe, byte)
        stripe.recent = ((stripe.recent << 8) + byte) & U64

    def note_words(self, stripe: Stripe, byte: int) -> None:
        c = byte + 32 if is_upper(byte) else byte if is_lower(byte) else 0
        if c:
            stripe.word = (stripe.word + c) * G & U64
        elif stripe.word:
            stripe.earlier = ((stripe.earlier << 16) + (stripe.word >> 48)) & U64
            stripe.word = 0

    def note_shape(self, stripe: Stripe, byte: int) -> None:
        c = byte
        if is_digit(byte):
            c = ord("0")
        elif is_upper(byte):
            c = ord("A")
        elif is_lower(byte):
            c = ord("a")
        if c != stripe.shape & 255:
            stripe.shape = ((stripe.shape << 8) + c) & U64

    def note_code(self, stripe: Stripe, byte: int) -> None:
        note("shape of codes")
        lead = stripe.shape & 255
        if lead == 0 and byte >= self.block.leads:
            stripe.shape += byte
        else:
            closed = (lead << 24) + (byte << 16) + ((lead or byte) << 8)
            stripe.shape = ((stripe.shape >> 16 << 32) + closed) & U64

    def note_grid(self, stripe: Stripe, byte: int) -> None:
        contexts = self.block.contexts
        stripe.column += 1
        stripe.above += 1
        if contexts.stride:
            if stripe.column >= contexts.stride:
                note("grid by stride")
                stripe.column = 0
        elif byte in (10, contexts.separator):
            note("grid by lines" if byte == 10 else "grid by separator")
            note("line of over 64 fields", byte != 10 and stripe.field == 63)
            stripe.field = 0 if byte == 10 else min(stripe.field + 1, 63)
            stripe.column = 0
            stripe.above = stripe.starts[stripe.field]
            stripe.starts[stripe.field] = stripe.position

    def note_echo(self, stripe: Stripe, byte: int) -> None:
        block, one, two = self.block, stripe.recent & 0xFF, stripe.recent & 0xFFFF
        block.after_one[one] = ((block.after_one[one] << 8) + byte) % 2**32
        block.after_two[two] = ((block.after_two[two] << 8) + byte) % 2**16

    def values(self, stripe: Stripe) -> dict[str, int]:
        known, stride = self.block.known, self.block.contexts.stride
        a = max(stripe.position - stride, 0) if stride else stripe.above
        neighbours = known[a - 1], known[a], known[a + 1], known[max(a - stride, 0)]
        grid = (*neighbours, stripe.column & 255, stripe.field, stripe.position & 3)
        after_one = self.block.after_one[stripe.recent & 0xFF]
        after_two = self.block.after_two[stripe.recent & 0xFFFF]
        return {
            "recent": stripe.recent,
            "words": (stripe.earlier << 32) + (stripe.word >> 32),
            "shape": stripe.shape,
            "grid": int.from_bytes(bytes(grid), "little"),
            "echo": after_one + (after_two << 32) + (stripe.expected << 48),
        }

    def hash_contexts(self, stripe: Stripe) -> None:
        values = self.values(stripe)
        stripe.index, stripe.check = [], []
        for i, masks in enumerate(self.masks):
            h = (i + 1) * 0xD6E8FEB86659FD93 & U64
            for feature in self.in_use:
                h = (h + (values[feature] & masks[feature])) * G & U64
                h ^= h >> 32
            h = h * G & U64
            stripe.index.append((h >> 37) % len(self.block.slots))
            stripe.check.append(h >> 16 & 0xFFFF)
