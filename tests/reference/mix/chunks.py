"""The sections "A block's first chunk", "Decoding a chunk's modelled bytes" and "Advancing"."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate

from ..coder import U64, Coder
from ..reading import Reader, must
from ..trace import note
from . import marks, match, phrases, slots
from .blending import blend
from .contexts import Features
from .filters import undo_filter
from .mixing import Mixer, Prediction
from .parameters import G, Parameters, read_parameters
from .pieces import put_pieces_in, read_pieces
from .recipe import Node, PhraseFilter, Recipe, Tuning, read_recipe
from .state import Block, Stripe


class Model:
    def __init__(self, parameters: bytes) -> None:
        self.parameters = read_parameters(parameters)
        self.modelled: ModelledBytes | None = None

    def decode(self, payload: bytes, size: int) -> bytes:
        if self.modelled:
            note("mix after a flush")
            return self.modelled.decode(payload, size)
        reader = Reader(payload)
        recipe = read_recipe(reader, self.parameters.design)
        pieces = read_pieces(reader, size) if recipe.has_pieces else []
        n = size - sum(piece.length for piece in pieces)
        note("no modelled bytes", n == 0)
        self.modelled = ModelledBytes(self.parameters, recipe)
        if recipe.phrases:
            must(recipe.phrases.codes <= n, "codes must be no longer than their text")
            codes = self.modelled.decode(reader.rest(), recipe.phrases.codes)
            unfiltered = self.spell(recipe.phrases, codes)
            must(len(unfiltered) == n, "the codes must spell all the text")
        else:
            unfiltered = undo_filter(recipe, self.modelled.decode(reader.rest(), n))
        return put_pieces_in(pieces, unfiltered)

    def spell(self, chosen: PhraseFilter, codes: bytes) -> bytes:
        model = ModelledBytes(self.parameters, phrases.list_recipe(self.parameters))
        listed = phrases.read_list(model.decode(chosen.coded_list, chosen.list_size))
        return phrases.spell(listed, chosen.leads, codes)


@dataclass
class Turn:
    """What an active stripe keeps from one pass of a round to the next."""

    windows: list[slots.Window]
    bounds: list[int]
    prediction: Prediction | None
    letter: int = 0


class ModelledBytes:
    def __init__(self, parameters: Parameters, recipe: Recipe) -> None:
        self.parameters = parameters
        self.block = Block(parameters.design, recipe)
        self.features = Features(self.block)
        self.mixer = Mixer(self.block) if parameters.design.mixes else None
        self.stripes = [Stripe()]
        self.seed = 0
        self.tuning, self.begun = recipe.tuning, False

    def decode(self, coded: bytes, n: int) -> bytes:
        block = self.block
        before = block.total
        block.total += n
        self.coder = Coder(coded, self.seed)
        if self.tuning and not self.begun:
            self.tune(self.tuning, n)
        else:
            note("chunk after a tuned one", self.tuning)
            self.size_tables(n)
            self.lay_stripes(before, n)
        self.begun = True
        while any(stripe.position < stripe.end for stripe in self.stripes):
            self.do_round()
        self.seed = self.coder.end_chunk()
        return bytes(block.known[p] for p in range(before, block.total))

    def tune(self, tuning: Tuning, n: int) -> None:
        must(tuning.b <= self.parameters.table_bits, "the tables must be within table_bits")
        must(sum(tuning.lengths) <= n, "the stripes must lie within the chunk")
        note("tuned stripes", tuning.lengths)
        self.double_tables(tuning.b)
        self.block.sure = 65536 - 128 * tuning.miss_limit
        self.place_stripes([0, *accumulate(tuning.lengths), n])

    def size_tables(self, n: int) -> None:
        block = self.block
        b = 12
        while 2**b < 3 * block.created + 2 * block.design.contexts * n:
            b += 1
        note("tables held to table_bits", b > self.parameters.table_bits)
        b = min(b, self.parameters.table_bits)
        note("tables grow", block.created and len(block.slots) < 2**b)
        note("tables keep a larger size", len(block.slots) > 2**b)
        self.double_tables(b)

    def double_tables(self, b: int) -> None:
        block = self.block
        while len(block.slots) < 2**b:
            block.slots *= 2
        while len(block.buckets) < 2 ** min(b + 2, 24):
            block.buckets *= 2

    def lay_stripes(self, before: int, n: int) -> None:
        block, parameters = self.block, self.parameters
        large = n >= 2**20
        count = parameters.stripes if large else 1
        block.sure = 65536 - 128 * (parameters.miss_limit if large else parameters.small_miss_limit)
        note("several stripes after a flush" if before else "several stripes", count > 1)
        note("chunk after several stripes", len(self.stripes) > 1)
        self.place_stripes([before + n * j // count + 64 * j for j in range(count)] + [block.total])

    def place_stripes(self, edges: list[int]) -> None:
        block = self.block
        self.stripes = [self.stripes[-1], *(Stripe() for _ in edges[2:])]
        for j, stripe in enumerate(self.stripes):
            stripe.position, stripe.end, stripe.node = edges[j], edges[j + 1], None
            if block.contexts.stride:
                note("several stripes with a stride", j)
                stripe.column, stripe.field = stripe.position % block.contexts.stride, j

    def do_round(self) -> None:
        active = [stripe for stripe in self.stripes if stripe.node is not None]
        windows = {stripe: slots.find(self.block, stripe) for stripe in active}
        turns = {stripe: self.predict(stripe, windows[stripe]) for stripe in active}
        for stripe in self.stripes:
            if stripe in turns:
                self.advance(stripe, turns[stripe])
            else:
                self.open_byte(stripe)
        for turn in turns.values():
            if self.mixer and turn.prediction:
                self.mixer.learn(turn.prediction, turn.letter)
            slots.slide(self.block, turn.windows, turn.letter, rank=self.coder.draw(255))

    def predict(self, stripe: Stripe, windows: list[slots.Window]) -> Turn:
        stripe.candidate = [self.block.buckets[bucket] for bucket in stripe.bucket]
        if not self.mixer:
            return Turn(windows, blend(self.block, stripe, windows), None)
        prediction = self.mixer.predict(stripe, windows)
        return Turn(windows, prediction.bounds, prediction)

    def advance(self, stripe: Stripe, turn: Turn) -> None:
        turn.letter = self.decode_letter(turn.bounds)
        child = self.block.tree.child(stripe.node, turn.letter)
        if isinstance(child, Node):
            note("far byte", stripe.node)
            stripe.node = child.number
            return
        match.follow(self.block, stripe, hit=child == stripe.expected)
        match.consider(self.block, stripe, child)
        self.accept(stripe, child)
        self.open_byte(stripe)

    def decode_letter(self, bounds: list[int]) -> int:
        target = self.coder.target(2**20)
        letter = bisect_right(bounds, target) if target < bounds[15] else 0
        start = bounds[letter - 1] if letter else 0
        self.coder.narrow(start, bounds[letter] - start)
        return letter

    def open_byte(self, stripe: Stripe) -> None:
        block = self.block
        stripe.node = None
        limit = stripe.position + 4096
        while stripe.position < limit:
            if stripe.position == stripe.end:
                return
            if block.keeps_marks and (s := marks.span_ahead(block, stripe)):
                if self.decode_span(stripe, s):
                    continue
                match.guess(block, stripe)
                stripe.rating, stripe.chance = None, 65537
                self.start_at_root(stripe)
                return
            match.guess(block, stripe)
            if self.must_wait(stripe):
                note("stripe waits")
                return
            if not (stripe.chance > block.sure and self.decode_flag(stripe.chance)):
                self.start_at_root(stripe)
                return
            match.follow(block, stripe, hit=True)
            self.accept(stripe, stripe.expected)
        note("4096 flags in a turn")

    def decode_span(self, stripe: Stripe, s: int) -> bool:
        block, right = self.block, s
        rating = marks.span_rating(block, s, match.kind_of(stripe))
        hit = self.decode_flag(rating.p >> 8)
        marks.count(rating, hit)
        note("span holds" if hit else "span fails")
        if not hit:
            right = self.coder.target(s)
            self.coder.narrow(right, 1)
        for _ in range(right):
            block.marks[stripe.position] = (4 * block.marks[stripe.pointer] + 3) % 16
            self.accept(stripe, block.known[stripe.pointer])
            stripe.pointer += 1
        stripe.length, stripe.misses = min(stripe.length + right, 127), 0
        return hit

    def must_wait(self, stripe: Stripe) -> bool:
        for other in self.stripes:
            if other.position == stripe.pointer and other.node is not None:
                return stripe.has_match()
        return False

    def decode_flag(self, chance: int) -> bool:
        hit = self.coder.target(65536) < chance
        if hit:
            note("flag hits")
            self.coder.narrow(0, chance)
        else:
            note("flag misses")
            self.coder.narrow(chance, 65536 - chance)
        return hit

    def start_at_root(self, stripe: Stripe) -> None:
        block = self.block
        stripe.node = 0
        match.classify(block, stripe)
        stripe.bucket = [
            (((stripe.rolling[f] + f) * G & U64) >> 40) % len(block.buckets)
            for f in range(block.design.finders)
        ]
        self.features.hash_contexts(stripe)

    def accept(self, stripe: Stripe, byte: int) -> None:
        block = self.block
        block.known[stripe.position] = byte
        stripe.position += 1
        for f in range(block.design.finders):
            stripe.rolling[f] = ((stripe.rolling[f] << block.contexts.shifts[f]) + byte) & U64
        self.features.note_byte(stripe, byte)
