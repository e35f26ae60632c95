"""docs/format/cells-mixing.md, with the stripes and the designs of cells-0.md."""

from bisect import bisect_right
from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from ..coder import Coder
from ..mix import slots
from ..mix.blending import blend_windows
from ..mix.mixing import Entries, Rates, Weights
from ..mix.parameters import DESIGNS
from ..mix.state import Slot
from ..streams import Node, Tree, id_of
from ..trace import note
from .columns import Cells, Nearby, fold, number_value, stir, wrapped
from .forms import NUMBERS
from .layout import Column

RATES = {
    1: Rates([0.0012, 0.012], [0.002, 0.004], 6000, 0.002, 150),
    2: Rates([0.0008, 0.01], [0.0016, 0.0025], 6000, 0.0013, 120),
    3: Rates([0.0008, 0.005, 0.003, 0.006], [0.0016, 0.0015, 0.001, 0.012], 6000, 0.001, 100),
}


def first_biases(node: Node) -> list[float]:
    biases = [0.0] * len(node.starts) + [-16.0] * (16 - len(node.starts))
    for child, subtotal in enumerate(node.prior):  # a tree of revision 0 has no prior
        share = subtotal - (node.prior[child - 1] if child else 0)
        octave = share.bit_length() - 1
        biases[child] = octave - 13 + share / 2**octave
    return biases


class Shared:
    """What a column hands on to the next in revision 0."""

    def __init__(self, coder: Coder) -> None:
        self.coder, self.slots, self.contexts = coder, defaultdict(Slot), 0


class Stripe:
    def __init__(self, first: int, end: int, unseen: int) -> None:
        self.first, self.row, self.end, self.unseen = first, first, end, unseen
        self.history = self.last = self.guess = self.chance = 0
        self.batch_end, self.sure = first, False
        self.node: int | None = None


class Mixing:
    def __init__(
        self,
        column: Column,
        nearby: Nearby,
        tree: Tree,
        ups: list[int],
        stripes: int,
        shared: Shared,
    ) -> None:
        self.column, self.nearby, self.tree, self.ups = column, nearby, tree, ups
        self.coder = shared.coder
        self.first_context, self.steps = shared.contexts + 1, 0
        shared.contexts += len(column.contexts)
        design = DESIGNS[column.design]._replace(twin_slots=False)
        self.block = SimpleNamespace(design=design, slots=shared.slots, created=0)
        self.memos = [(0, 0, 0)] * 2**column.bits
        self.flags = [(0, 0)] * 1024
        self.weights = Weights(design, RATES[column.design], calm=0) if column.design else None
        self.shared = defaultdict(lambda: np.zeros((design.contexts, design.inputs), np.float32))
        self.entries: dict[tuple, np.ndarray] = {}
        self.new_word = -1 if column.new_word is None else column.new_word
        edges = [1 + column.rows * j // stripes for j in range(stripes + 1)]
        self.stripes = [
            Stripe(edges[j], edges[j + 1], self.new_word + 1 + (column.words_before + [0] * 4)[j])
            for j in range(stripes)
        ]
        note("column with no guess", column.contexts and not column.miss_limit)

    def near(self, back: int) -> Cells:
        return self.nearby(back) if back else Cells(self.column.ids, self.column.values)

    def decode(self) -> None:
        while any(stripe.row < stripe.end for stripe in self.stripes):
            steps = {s: self.predict(s) for s in self.stripes if s.node is not None}
            children = {}
            for stripe in self.stripes:
                if stripe in steps:
                    children[stripe] = self.advance(stripe, *steps[stripe][:2])
                if stripe.node is None:
                    self.open_cell(stripe)
            self.steps += len(steps)
            rests = self.column.design < 3 and self.steps >= 4096 and self.steps % 64 >= 16
            note("mixer at rest", self.weights and rests)
            note("mixer learning after a rest", self.weights and self.steps > 4160 and not rests)
            for stripe, (_, _, prediction) in steps.items() if self.weights and not rests else ():
                self.weights.learn(prediction, children[stripe])

    def open_cell(self, stripe: Stripe) -> None:
        column = self.column
        if stripe.row == stripe.batch_end:
            stripe.batch_end = min(stripe.row + 64, stripe.end)
        start = stripe.row
        while stripe.row < stripe.batch_end:
            stripe.rows = [stripe.row]
            for _ in range(2):
                up = self.ups[stripe.rows[-1]]
                stripe.rows.append(up if up >= stripe.first else 0)
            terms = (w * self.near(back).values[stripe.rows[lag]] for back, lag, w in column.terms)
            for back, lag, _ in column.terms:
                note(f"term of {'another' if back else 'its own'} column at lag {lag}")
            note("shifted base", column.shift)
            stripe.base = wrapped(sum(terms)) >> column.shift
            if column.miss_limit:
                self.guess(stripe)
            if not (self.decode_flag(stripe.chance) if stripe.sure else len(column.letters) == 1):
                stripe.hashes = [self.hash(stripe, i) for i in range(1, len(column.contexts))]
                stripe.node, stripe.on_track = 0, column.miss_limit > 0
                return
            self.accept(stripe, stripe.guess)
        note("a whole batch in a turn", stripe.row == start + 64)

    def guess(self, stripe: Stripe) -> None:
        column, own = self.column, self.column.contexts[0].own
        h = self.looked_at(stripe, 0) + 0x3B67AE85 * self.above(stripe, own)
        if own & 12:
            h += 0xD6E8FEB86659FD93 * (stripe.base % 2**64 >> (0 if own & 4 else column.coarseness))
        h = h * 0x9E3779B97F4A7C15 % 2**64
        stripe.memo, stripe.check = h >> 64 - column.bits, h >> 28 & 0xFFFF
        letter_id, check, record = self.memos[stripe.memo]
        known = check == stripe.check
        stripe.guess, stripe.record = (
            (letter_id, record) if known else (column.ids[stripe.rows[1]], 0)
        )
        stripe.chance = self.flags[16 * stripe.record + stripe.history][0] >> 7
        stripe.sure = stripe.chance > 65536 - 128 * column.miss_limit

    def decode_flag(self, chance: int) -> bool:
        hit = self.coder.target(65536) < chance
        note("cell flag hits" if hit else "cell flag misses")
        self.coder.narrow(*((0, chance) if hit else (chance, 65536 - chance)))
        return hit

    def looked_at(self, stripe: Stripe, i: int) -> int:
        own, features = self.column.contexts[i]
        for bit in range(5):
            note(f"own context {1 << bit}" + " of a guess" * (i == 0), own >> bit & 1)
        salt = (self.first_context + i) * 0xD6E8FEB86659FD93 % 2**64 >> 32
        h = stir(salt, stripe.first if own & 16 else 0)
        for back, view in features:
            note(f"view {min(view, 3)}")
            letter_id, value = self.near(back).ids[stripe.row], self.near(back).values[stripe.row]
            h = stir(
                h,
                letter_id if view == 0 else letter_id % 16 if view == 1 else fold(value, view - 2),
            )
        return h

    def above(self, stripe: Stripe, own: int) -> int:
        letter_id = self.column.ids[stripe.rows[1]]
        return letter_id if own & 1 else letter_id % 16 if own & 2 else 0

    def hash(self, stripe: Stripe, i: int) -> int:
        own = self.column.contexts[i].own
        h = self.looked_at(stripe, i) + 0x3B67AE85 * self.above(stripe, own)
        h += 0x254FF53B * fold(stripe.base) if own & 4 else 0
        h += 0x510E527F * fold(stripe.base, self.column.coarseness) if own & 8 else 0
        return h % 2**32 ^ h % 2**32 >> 15

    def remember(self, stripe: Stripe, letter_id: int) -> None:
        hit, flag = letter_id == stripe.guess, 16 * stripe.record + stripe.history
        p, seen = self.flags[flag]
        p += ((2**23 - 1 if hit else 0) - p) * (2**18 // (seen + 2)) >> 18
        self.flags[flag] = p, min(seen + 1, 126)
        misses, run = divmod(stripe.record, 16)
        if hit:
            misses, run = max(misses - (run % 4 == 3), 0), min(run + 1, 15)
        else:
            misses, run = min(misses + (stripe.record != 0), 3), 1
        self.memos[stripe.memo] = letter_id, stripe.check, 16 * misses + run
        stripe.history = (2 * stripe.history + hit) % 16

    def accept(self, stripe: Stripe, letter_id: int) -> None:
        column = self.column
        if letter_id >> 4 == self.new_word:
            note("new_word" if stripe.first == 1 else "new_word in a later stripe")
            letter_id = id_of(self.tree, min(stripe.unseen, len(column.letters) - 1))
            stripe.unseen += 1
        if column.miss_limit:
            self.remember(stripe, letter_id)
        letter = column.letters[letter_id >> 4]
        if letter.group.kind in NUMBERS:
            stripe.last = number_value(column, letter, stripe.base, self.decode_bits(letter.bits))
        column.ids[stripe.row], column.values[stripe.row] = letter_id, stripe.last
        stripe.row, stripe.node = stripe.row + 1, None

    def decode_bits(self, bits: int) -> int:
        note(f"bits in {-(-bits // 22)} steps")
        value = 0
        while bits:
            k = min(bits, 22)
            segment = self.coder.target(2**k)
            self.coder.narrow(segment, 1)
            value, bits = value << k | segment, bits - k
        return value

    def predict(self, stripe: Stripe) -> tuple:
        node, bits = self.tree[stripe.node], self.column.bits
        roots = (h * 0x1B05688D % 2**32 >> 32 - bits for h in stripe.hashes)
        windows = [
            slots.find_one(self.block, (root + stripe.node) % 2**bits, h * 0x1F83D9AB % 2**32 >> 16)
            for root, h in zip(roots, stripe.hashes, strict=True)
        ]
        note(f"cells of design {self.column.design}")
        g = stripe.g = node.child_covering(stripe.guess >> 4) if stripe.on_track else 16
        if not self.weights:
            return (
                windows,
                blend_windows(windows, g, 0 if stripe.sure else stripe.chance >> 12),
                None,
            )
        sure, leaf = stripe.sure, g not in node.links
        entries = Entries(
            [self.weights.own_entry(i, window.copy) for i, window in enumerate(windows)],
            [self.shared[sure, stripe.node > 0]],
            [self.entry(("node", stripe.node), first_biases(node))],
            self.entry(("weight", sure, leaf), [-12 * leaf if sure else 0.5]),
        )
        prediction = self.weights.mix(windows, g, entries)
        return windows, prediction.bounds, prediction

    def entry(self, key: tuple, first: list[float]) -> np.ndarray:
        return self.entries.setdefault(key, np.array(first, np.float32))

    def advance(self, stripe: Stripe, windows: list, bounds: list[int]) -> int:
        target, node = self.coder.target(2**20), self.tree[stripe.node]
        child = bisect_right(bounds, target) if target < bounds[15] else 0
        start = bounds[child - 1] if child else 0
        self.coder.narrow(start, bounds[child] - start)
        slots.slide(self.block, windows, child, rank=self.coder.draw(255))
        if node.depth == 1:
            stripe.branch = child
        if child in node.links:
            stripe.node, stripe.on_track = node.links[child], child == stripe.g
        else:
            letter = node.starts[child] if child < len(node.starts) else node.high
            self.accept(stripe, 16 * min(letter, len(self.column.letters) - 1) + stripe.branch)
        return child
