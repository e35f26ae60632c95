"""The mixer: a softmax over a learned, weighted sum of what the windows and the match say.

Each input is a row of 16 floats, one for each letter. Its weight is the sum of the context's own,
picked by the state of its window, and of some shared ones, picked by the situation as a whole.
"""

from numba import float32, int32, int64, uint32

from ...._jit.lanes import (
    Lanes,
    convert,
    indices,
    lane,
    largest,
    load,
    reinterpret,
    running_sums,
    store,
    where,
)
from ...._jit.refs import Ref, prefetch
from ...._jit.rows import dots, gather, row_differences, row_ends, scatter
from ...._jit.steps import choose, step
from .state import (
    LAST_SHIFT,
    LETTER_MASK,
    NO_LETTER,
    OTHER_SHIFT,
    RADIX,
    RUN,
    TOTAL,
    TRUSTS,
    WINDOW_CLASSES,
    MixState,
    Stripe,
    Work,
)

ONE = float32(1)
MANTISSA = float32(1 << 23)
SMOOTHING, SMOOTHING_BITS = float32(1 / 8), 124 << 23
LOWEST = float32(-24)  # below any probability that can be coded, and far above a denormal
# Rounding can put a subtotal 1 under the one before it, so each letter gets 2 more.
SPARE = 2
SCALE = float32(TOTAL - SPARE * (RADIX + 1))
HEAD_START = float32(3072)  # lessons: bounds the very first steps
GUESS_RATE = float32(0.75)  # against the biases' rate


@step
def _log_counts(counts: Lanes) -> Lanes:
    """log2(1 + 8 * count), with straight lines between powers of two: read off a float's bits."""
    bits = reinterpret(convert(counts, float32) + SMOOTHING, int32)
    return convert(bits - SMOOTHING_BITS, float32) * (ONE / MANTISSA)


@step
def _powers(logits: Lanes) -> Lanes:
    """2 ** logit, with straight lines between whole numbers: written as a float's bits."""
    logits -= largest(logits)
    logits = where(logits > LOWEST, logits, LOWEST)
    return reinterpret(convert((logits + float32(127)) * MANTISSA, int32), float32)


@step
def _half_octaves(numbers: Lanes) -> Lanes:
    """0 for 1; then 2, 3, 4, 5, 6, ... from 2, 3, 4, 6, 8, ... on: read off a float's bits."""
    return (reinterpret(convert(reinterpret(numbers, int32), float32), uint32) >> 22) - 254


@step
def read_windows(mix: MixState, work: Work) -> None:
    """A window's inputs: its counts and last letter; if wide, the one before, and all seen."""
    store(work.counts, row_differences(load(work.subtotals, mix.LETTERS), RADIX))
    one_hot = mix.constants.one_hot
    for context in range(mix.CONTEXTS):
        counts = convert(load(work.counts + context * RADIX, RADIX), int32)
        inputs, tag = work.inputs + context * mix.INPUTS, work.tags[context]
        store(inputs[0], _log_counts(counts))
        store(inputs[1], load(one_hot[tag >> LAST_SHIFT & LETTER_MASK], RADIX))
        if mix.WIDE:
            store(inputs[2], load(one_hot[tag >> OTHER_SHIFT & LETTER_MASK], RADIX))
            store(inputs[3], convert(convert(counts > 0, int32), float32))


@step
def pick_own(mix: MixState, work: Work) -> None:
    """Pick each window's own weights, by its fill and its run."""
    tags = load(work.tags, mix.CONTEXTS)
    fills = convert(row_ends(load(work.subtotals, mix.LETTERS), RADIX), uint32)
    fill_classes = where(fills == 0, 1, _half_octaves(fills))
    classes = fill_classes * 16 + _half_octaves((tags & RUN) + 1)
    store(work.own, (indices(classes) * WINDOW_CLASSES + classes) * (4 * mix.INPUTS))


@step
def _biases(mix: MixState, stripe: Stripe, node: int) -> tuple[Ref, Ref]:
    by_last_byte = mix.by_last_byte[node * 256 + (int64(stripe.recent) & 255)]
    return by_last_byte, mix.by_expected[node * 3 * 256 + stripe.expected_row]


@step
def aim(mix: MixState, stripe: Stripe) -> None:
    """Start loading the next step's biases: the slots keep pushing them out of the cache."""
    by_last_byte, by_expected = _biases(mix, stripe, max(stripe.node, 0))
    prefetch(by_last_byte)
    prefetch(by_expected)


@step
def _pick_shared(mix: MixState, stripe: Stripe, work: Work) -> None:
    """Pick the weights and biases that go with the situation as a whole."""
    deep, last_byte = int64(stripe.node != 0), int64(stripe.recent) & 255
    found = (work.found & 255) * 2 + deep
    trust = choose(work.guess == NO_LETTER, 0, stripe.trust)
    work.shared[0] = mix.by_found[found * TRUSTS + trust]
    work.shared[1] = mix.by_byte[last_byte * 2 + deep]
    if mix.WIDE:
        layout = choose(mix.stride != 0, stripe.column, int64(stripe.shape) >> 8) & 255
        work.shared[2] = mix.by_layout[layout * 2 + deep]
    work.biases[0], work.biases[1] = _biases(mix, stripe, stripe.node)
    work.guess_weight = mix.guess_by_class + (stripe.guess_class * 2 + deep)


@step
def weigh(mix: MixState, stripe: Stripe, work: Work) -> None:
    """Fill in the inputs, and their weights."""
    work.guess = mix.tree.letters[stripe.node * 256 + stripe.expected]
    read_windows(mix, work)
    pick_own(mix, work)
    _pick_shared(mix, stripe, work)
    sum_weights(mix, work)


@step
def sum_weights(mix: MixState, work: Work) -> None:
    """Add up each input's weights: its context's own, and the shared ones."""
    weights = gather(mix.own, load(work.own, mix.CONTEXTS), mix.INPUTS)
    for chosen in range(mix.SHARED_SETS):
        weights += load(work.shared[chosen], mix.WEIGHTS)
    store(work.weights, weights)


@step
def _logits(mix: MixState, work: Work) -> Lanes:
    logits = load(work.biases[0], RADIX)
    for chosen in range(1, mix.BIASES):
        logits += load(work.biases[chosen], RADIX)
    logits += load(mix.constants.one_hot[work.guess + 1], RADIX) * work.guess_weight[0]
    for context in range(mix.CONTEXTS):
        first = context * mix.INPUTS
        opinion = load(work.inputs[first], RADIX) * work.weights[first]
        for index in range(first + 1, first + mix.INPUTS):
            opinion += load(work.inputs[index], RADIX) * work.weights[index]
        logits += opinion
    return logits


@step
def predict(mix: MixState, work: Work) -> None:
    """Fill in the next letter's probabilities, and the coder's subtotals of them."""
    powers = _powers(_logits(mix, work))
    subtotals = running_sums(powers)
    share = ONE / lane(subtotals, RADIX - 1)
    scaled = convert(subtotals * (share * SCALE), int32)
    store(work.bounds + RADIX, scaled + (indices(scaled) + 1) * SPARE)
    store(work.probabilities, powers * share)


@step
def learn(mix: MixState, work: Work) -> None:
    """One step of gradient descent on the letter's code length. Early steps are longer."""
    errors = load(mix.constants.one_hot[work.letter + 1], RADIX) - load(work.probabilities, RADIX)
    mix.lessons += 1
    youth = ONE / (float32(mix.lessons) + HEAD_START)

    slopes = dots(work.inputs, mix.WEIGHTS, errors) * (ONE + youth * mix.haste)
    change = slopes * load(mix.shared_rates, mix.WEIGHTS)
    for chosen in range(mix.SHARED_SETS):
        store(work.shared[chosen], load(work.shared[chosen], mix.WEIGHTS) + change)
    own, change = load(work.own, mix.CONTEXTS), slopes * load(mix.own_rates, mix.WEIGHTS)
    scatter(mix.own, own, gather(mix.own, own, mix.INPUTS) + change)

    errors *= mix.bias_rate + youth * mix.bias_haste
    store(work.errors, errors)
    for chosen in range(mix.BIASES):
        store(work.biases[chosen], load(work.biases[chosen], RADIX) + errors)
    work.guess_weight[0] += work.errors[work.guess] * GUESS_RATE
