"""The section "The match"."""

from ..coder import U64
from ..trace import note
from . import marks
from .parameters import G, class_of
from .state import Block, Stripe


def kind_of(stripe: Stripe) -> int:
    length_class = class_of(stripe.length, 1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 127)
    return 4 * length_class + class_of(stripe.misses, 1, 2, 4)


def guess(block: Block, stripe: Stripe) -> None:
    stripe.expected = block.known[stripe.pointer]
    stripe.kind = kind_of(stripe)
    context = stripe.recent & block.design.flag_context
    x = (context << 16) + (stripe.expected << 8) + (stripe.kind & 0x3B)
    stripe.cell = ((x * G & U64) >> 47 & ~7) + (stripe.kind >> 3) if stripe.has_match() else 0
    stripe.chance = block.flags[stripe.cell]
    if block.keeps_marks:
        marks.rate(block, stripe)


def classify(block: Block, stripe: Stripe) -> None:
    stripe.trust = stripe.row = 0
    if stripe.has_match():
        stripe.trust = 1 + class_of(stripe.length, 1, 4, 8, 12, 24)
        stripe.row = 256 * (1 + (stripe.length >= 5)) + stripe.expected
    stripe.guess_class = 16 * stripe.kind + (stripe.chance >> 12)
    if block.keeps_marks and block.design.mixes:
        stripe.guess_class = 16 * stripe.kind + marks.grade(stripe.chance)
    if stripe.chance > block.sure:
        stripe.trust, stripe.guess_class = 7, 1024


def follow(block: Block, stripe: Stripe, hit: bool) -> None:
    block.flags[stripe.cell] += ((65552 if hit else 1) - block.flags[stripe.cell]) >> 5
    if block.keeps_marks:
        marks.score(block, stripe, hit)
    if stripe.has_match():
        if hit:
            stripe.length = min(stripe.length + 1, 127)
            if stripe.length % 6 == 0 and stripe.misses > 0:
                stripe.misses -= 1
        else:
            stripe.length = 0
            stripe.misses = (stripe.misses + 1) % 8
            note("match is dropped", stripe.misses == 0)
    stripe.pointer = min(stripe.pointer + 1, block.total)


def consider(block: Block, stripe: Stripe, byte: int) -> None:
    known = block.known
    for f, c in enumerate(stripe.candidate):
        block.buckets[stripe.bucket[f]] = stripe.position
        if known[c] == byte:
            m = 1
            while m <= 32 and known[c - m] == known[stripe.position - m]:
                m += 1
            if m > max(stripe.length, 4):
                note(f"match from finder {f}")
                stripe.pointer, stripe.length, stripe.misses = c + 1, m, 0
