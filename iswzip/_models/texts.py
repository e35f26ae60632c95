"""Codes bytes that are no table, and a table's words: by the byte model, or as copies."""

from .base import Tick, quiet
from .copies import parts as copies
from .mix import planner, signs
from .mix.chunks import ByteEncoder
from .mix.engine import Parameters
from .prices import Estimate

_COPIED_FROM = 1 << 12  # fewer bytes do not pay for the weights of three streams
# By design: what copies take for each byte that the byte model does, on logs, JSON and dumps.
_LOSSES = 1.18, 1.28, 1.47, 1.6, 1.65
# Microseconds for each coded byte: of copies, and of the byte model by design.
_COPIES_TIME, _MODEL_TIMES = 0.145, (0.6, 0.8, 1.2, 2.5, 5)
_WORDS_MISS_LIMIT = 100


def _by_copies(size: float) -> Estimate:
    return Estimate(size, size * _COPIES_TIME)


def _by_model(size: float, parameters: Parameters) -> Estimate:
    return Estimate(size, size * _MODEL_TIMES[parameters.design])


def prefers_copies(parameters: Parameters) -> bool:
    copied = _by_copies(_LOSSES[parameters.design])
    return copied.cost(parameters) < _by_model(1, parameters).cost(parameters)


def estimate(
    payload: bytes | None, content: bytes | memoryview, parameters: Parameters
) -> Estimate:
    """Content without a payload is stored."""
    if payload is None:
        return Estimate(len(content), 0)
    if payload[0] == copies.TAG:
        return _by_copies(len(payload))
    return _by_model(len(payload), parameters)


def rough_estimate(text: memoryview, parameters: Parameters, tick: Tick) -> Estimate:
    """Likewise, but judged by copies alone, which takes a tenth of the time."""
    size = len(copies.encode(text, tick) or text)
    if prefers_copies(parameters):
        return _by_copies(size)
    return _by_model(size / _LOSSES[parameters.design], parameters)


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""
    if prefers_copies(parameters) and _suits_copies(content):
        if payload := copies.encode(content, tick):
            return payload if len(payload) <= limit else None
        tick = quiet(tick)
    return ByteEncoder(parameters).encode(content, limit, tick, last=True)


def encode_words(words: memoryview, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a section's text, if it is shorter."""
    tries_copies = prefers_copies(parameters) and len(words) >= _COPIED_FROM
    if tries_copies and (payload := copies.encode(words, tick)):
        return payload if len(payload) < len(words) else None
    return ByteEncoder(parameters, _plan_words).encode(words, len(words) - 1, tick, last=True)


def _suits_copies(content: memoryview) -> bool:
    """Prose, sequences and machine code have short copies, costly and hardly quicker."""
    if len(content) < _COPIED_FROM:
        return False
    census = signs.census(content)
    is_plain = signs.mostly(census, signs.PROSE) or signs.is_typeset(census)
    return signs.is_text(census) and not is_plain


def _plan_words(
    text: memoryview, parameters: Parameters, tick: Tick, last: bool
) -> planner.Plan | None:
    """Words match only briefly, so flags that often fail would save them no time."""
    limit = min(parameters.miss_limit, _WORDS_MISS_LIMIT)
    return planner.plan(text, parameters._replace(miss_limit=limit), tick, last)
