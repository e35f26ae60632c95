"""The section "The model's state". The weights are in mixing.py."""

from typing import NamedTuple

from .parameters import Design
from .recipe import Recipe


class Known(dict[int, int]):
    """The block's modelled bytes by position, and 0 wherever there is none yet."""

    def __missing__(self, position: int) -> int:
        return 0


class Slot(NamedTuple):
    q: tuple[int, ...] = (0,) * 16
    check: int = 0
    last: int = 0
    other: int = 0
    run: int = 0

    @property
    def fill(self) -> int:
        return self.q[15]

    def counts(self) -> list[int]:
        return [upper - lower for lower, upper in zip((0, *self.q), self.q, strict=False)]


class Rating:
    def __init__(self, p: int) -> None:
        self.p, self.outcomes = p, 0


class Block:
    def __init__(self, design: Design, recipe: Recipe) -> None:
        self.design = design
        self.tree = recipe.tree
        self.contexts = recipe.contexts
        self.known = Known()
        self.slots = [Slot()]
        self.buckets = [0]
        self.flags = [16000, 24000, 32000, 38000, 44000, 48000, 52000, 58000] * 2**14
        self.flags[0] = 1024
        self.after_one = [0] * 256
        self.after_two = [0] * 65536
        self.created = 0
        self.leads = recipe.phrases.leads if recipe.phrases else 0
        self.keeps_marks = bool(recipe.tuning and recipe.tuning.marks)
        self.calm = recipe.tuning.calm if recipe.tuning else 0
        self.marks = Known()
        self.guess_ratings: dict[tuple[int, int, int], Rating] = {}
        self.span_ratings: dict[tuple[int, int], Rating] = {}
        # These two belong to the chunk in hand.
        self.total = 0
        self.sure = 0


class Stripe:
    def __init__(self) -> None:
        self.position = self.end = 0
        self.node: int | None = None
        # The match.
        self.pointer = self.length = self.misses = 0
        self.rolling = [0, 0]
        # The features.
        self.recent = self.word = self.earlier = self.shape = 0
        self.column = self.field = self.above = 0
        self.starts = [0] * 64
        # Noted for the byte in hand.
        self.expected = self.kind = self.cell = self.chance = 0
        self.trust = self.row = self.guess_class = 0
        self.rating: Rating | None = None
        self.bucket: list[int] = []
        self.candidate: list[int] = []
        self.index: list[int] = []
        self.check: list[int] = []

    def has_match(self) -> bool:
        return self.length > 0 or self.misses > 0
