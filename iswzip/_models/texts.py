"""Codes bytes that are no table, and a table's words: by the byte model, or as copies."""

from . import prices
from .base import Tick, quiet
from .copies import parts as copies
from .mix import planner, signs
from .mix.chunks import ByteEncoder
from .mix.engine import Parameters

_COPIED_FROM = 1 << 12  # fewer bytes do not pay for the weights of three streams
# By design: what copies take for each byte that the byte model does, on logs, JSON and dumps.
_LOSSES = 1.18, 1.28, 1.47, 1.6, 1.65
# Microseconds to decode a coded bit of copies; and how many more the byte model takes, at least.
_COPIES_TIME, _LONGER_TIME = 0.007, 0.02
_WORDS_MISS_LIMIT = 100


def handicap(parameters: Parameters) -> float:
    """What a byte that the byte model writes costs, with the price of its time."""
    return 1 + prices.of(parameters) * _LONGER_TIME


def prefers_copies(parameters: Parameters) -> bool:
    return _LOSSES[parameters.design] < handicap(parameters)


def cost(payload: bytes | None, content: bytes | memoryview, parameters: Parameters) -> float:
    """In bytes, with the price of its time. Content without a payload is stored."""
    if payload is None:
        return len(content)
    if payload[0] == copies.TAG:
        return len(payload) * (1 + prices.of(parameters) * _COPIES_TIME)
    return len(payload) * (handicap(parameters) + prices.of(parameters) * _COPIES_TIME)


def rough_cost(text: memoryview, parameters: Parameters, tick: Tick) -> float:
    """Likewise, but judged by copies alone, which takes a tenth of the time."""
    share = min(handicap(parameters) / _LOSSES[parameters.design], 1)
    return share * cost(copies.encode(text, tick), text, parameters)


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""
    if prefers_copies(parameters) and _suits_copies(content):
        if payload := _as_copies(content, limit, tick):
            return payload
        tick = quiet(tick)
    return ByteEncoder(parameters).encode(content, limit, tick, last=True)


def encode_words(words: memoryview, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a section's text, if it is shorter."""
    limit = len(words) - 1
    if prefers_copies(parameters) and len(words) >= _COPIED_FROM:
        return _as_copies(words, limit, tick)
    return ByteEncoder(parameters, _plan_words).encode(words, limit, tick, last=True)


def _as_copies(content: memoryview, limit: int, tick: Tick) -> bytes | None:
    payload = copies.encode(content, tick)
    return payload if payload and len(payload) <= limit else None


def _suits_copies(content: memoryview) -> bool:
    """Prose, sequences and machine code have short copies, which save little time at a high cost."""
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
