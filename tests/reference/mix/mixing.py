"""The sections "Mixing" and "Learning".

Every array is of binary32, and numpy rounds each operation on its own. No sum is left to numpy,
whose order differs. An array's axes are, of those that it has: context, input, letter.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy import float32

from .parameters import Design
from .recipe import NO_LETTER
from .slots import Window
from .state import Block, Slot, Stripe

Floats = np.ndarray

# Row j is hot(j). The last row is all 0, and serves for j = 16 and j = -1.
HOT = np.eye(17, 16, dtype=float32)


class Rates(NamedTuple):
    own: list[float]
    shared: list[float]
    haste: int
    bias: float
    bias_haste: int


RATES = {
    1: Rates([0.0012, 0.022], [0.0022, 0.026], 15000, 0.13, 2000),
    2: Rates([0.0008, 0.02], [0.0013, 0.017], 15000, 0.06, 1500),
    3: Rates([0.0006, 0.009, 0.005, 0.013], [0.0008, 0.01, 0.003, 0.016], 6000, 0.05, 1000),
    4: Rates([0.0004, 0.006, 0.0035, 0.013], [0.0005, 0.007, 0.002, 0.017], 4500, 0.04, 700),
}


def bits(floats: Floats) -> np.ndarray:
    return floats.view(np.int32)


def unbits(integers: np.ndarray) -> Floats:
    return integers.view(float32)


def trunc(floats: Floats) -> np.ndarray:
    return floats.astype(np.int32)


OCTAVE = ((bits(np.arange(256, dtype=float32)) >> 22) - 254).tolist()


def input_rows(slots: list[Slot]) -> Floats:
    counts = np.diff(np.array([(0, *slot.q) for slot in slots])).astype(float32)
    rows = [
        (bits(counts + float32(0.125)) - (124 << 23)).astype(float32) * float32(2**-23),
        HOT[[slot.last - 1 for slot in slots]],
        HOT[[slot.other - 1 for slot in slots]],
        (counts > 0).astype(float32),
    ]
    return np.stack(rows, axis=1)


def softmax(z: Floats) -> tuple[list[int], Floats]:
    """The bounds and the probabilities."""
    z = np.maximum(z - z.max(), float32(-24))
    e = unbits(trunc((z + float32(127)) * float32(2**23)))
    c = e.copy()
    for k in (1, 2, 4, 8):
        c[k:] = c[k:] + c[:-k]
    share = float32(1) / c[15]
    bounds = trunc(c * (share * float32(1048542))) + 2 * np.arange(1, 17)
    return bounds.tolist(), e * share


def dot(a: Floats, b: Floats) -> Floats:
    products = a * b
    for half in (8, 4, 2, 1):
        products = products[..., :half] + products[..., half:]
    return products[..., 0]


class Entries(NamedTuple):
    """The entries that a stripe picked. They are the tables' own arrays, and not copies."""

    own: list[Floats]
    shared: list[Floats]
    biases: list[Floats]
    guess_weight: Floats


class Prediction(NamedTuple):
    bounds: list[int]
    x: Floats
    p: Floats
    g: int
    entries: Entries


class Weights:
    """What a mixer does, whichever entries it picks."""

    def __init__(self, design: Design, rates: Rates, calm: int) -> None:
        self.design, self.rates, self.calm = design, rates, calm
        self.lessons = 0
        self.own: dict[tuple[int, int, int], Floats] = {}

    def own_entry(self, i: int, slot: Slot) -> Floats:
        r = OCTAVE[slot.run + 1]
        key = i, OCTAVE[slot.fill] if slot.fill else 1, r
        if key not in self.own:
            first = np.array([336, 48 + 8 * r, 0, 0][: self.design.inputs], float32)
            self.own[key] = first / float32(256 * self.design.contexts)
        return self.own[key]

    def mix(self, windows: list[Window], g: int, entries: Entries) -> Prediction:
        x = input_rows([window.copy for window in windows])[:, : self.design.inputs]
        w = np.array(entries.own)
        for entry in entries.shared:
            w = w + entry
        terms = x * w[:, :, np.newaxis]
        opinions = terms[:, 0]
        for j in range(1, self.design.inputs):
            opinions = opinions + terms[:, j]
        z = sum(entries.biases[1:], entries.biases[0]) + HOT[g] * entries.guess_weight
        for opinion in opinions:
            z = z + opinion
        bounds, p = softmax(z)
        return Prediction(bounds, x, p, g, entries)

    def learn(self, prediction: Prediction, letter: int) -> None:
        _, x, p, g, (own, shared, biases, guess_weight) = prediction
        rates = self.rates
        error = HOT[letter] - p
        self.lessons += 1
        youth = float32(1) / (float32(self.lessons) + float32(3072))
        slopes = dot(x, error) * (float32(1) + youth * float32(rates.haste << self.calm))
        calmed = float32(2**-self.calm)
        for entry, step in zip(own, slopes * (np.array(rates.own, float32) * calmed), strict=True):
            entry += step
        for entry in shared:
            entry += slopes * (np.array(rates.shared, float32) * calmed)
        change = error * (float32(rates.bias) + youth * float32(rates.bias_haste))
        for bias in biases:
            bias += change
        if g != NO_LETTER:
            guess_weight += change[g] * float32(0.75)


class Mixer(Weights):
    def __init__(self, block: Block) -> None:
        design = block.design
        super().__init__(design, RATES[design.number], block.calm)
        self.block = block
        self.guess_weight: dict[tuple[int, bool], Floats] = {}
        self.by_found, self.by_byte, self.by_layout = (
            defaultdict(lambda: np.zeros((design.contexts, design.inputs), float32))
            for _ in range(3)
        )
        self.bias_a, self.bias_b = (defaultdict(lambda: np.zeros(16, float32)) for _ in range(2))

    def guess_entry(self, guess_class: int, deep: bool) -> Floats:
        if (guess_class, deep) not in self.guess_weight:
            k = guess_class // 16
            first = 0 if k == 0 else -2 if k == 64 else (400 + 40 * (k // 4)) / 256
            self.guess_weight[guess_class, deep] = np.array([first], float32)
        return self.guess_weight[guess_class, deep]

    def pick(self, stripe: Stripe, windows: list[Window], g: int) -> Entries:
        deep = stripe.node != 0
        byte = stripe.recent & 255
        found = sum(2**i for i, window in enumerate(windows[:8]) if window.found)
        place = (stripe.column if self.block.contexts.stride else stripe.shape >> 8) & 255
        shared = [
            self.by_found[found, deep, 0 if g == NO_LETTER else stripe.trust],
            self.by_byte[byte, deep],
        ]
        if self.design.wide:
            shared.append(self.by_layout[place, deep])
        return Entries(
            [self.own_entry(i, window.copy) for i, window in enumerate(windows)],
            shared,
            [self.bias_a[stripe.node, byte], self.bias_b[stripe.node, stripe.row]],
            self.guess_entry(stripe.guess_class, deep),
        )

    def predict(self, stripe: Stripe, windows: list[Window]) -> Prediction:
        g = self.block.tree.toward(stripe.node, stripe.expected)
        return self.mix(windows, g, self.pick(stripe, windows, g))
