"""The filter that gives a text's common words, and what lies between them, codes of 1 or 2 bytes.

Prose shrinks to a third, so the model takes fewer steps, and its contexts reach further back. Which
phrases to list is the encoder's choice; the format knows only the list and the codes.
"""

import ctypes
import re

from ..._errors import IswError
from ..._jit.buffers import Buffer
from ..base import no_tick
from . import fields as f
from . import kernels, tree
from .engine import Engine, Parameters
from .filters import MAX_LIST, Phrases
from .kernels.jobs import PHRASE, RAW, Expansion, TokenTally
from .kernels.state import DESIGNS
from .recipe import Contexts, Recipe, Tuning

_ENTRY = re.compile(rb"(.)(.[^\f]{0,31})\f", re.DOTALL)
_LIST_CONTEXTS, _LIST_TABLE_BITS, _LIST_MISS_LIMIT = (f.O1, f.O2, f.O3, f.O0), 16, 64

_MOST_CHOSEN = 30_000  # their leads take 118 bytes, and the list stays under MAX_LIST
_MOST_ENTRIES = 1 << 18
# What a token's phrase has before it, by its first byte.
_OPENINGS = [b" " * (byte >= 128 or chr(byte).isalpha()) for byte in range(256)]


class _Tally:
    """A text's tokens, counted."""

    def __init__(self, text: Buffer, most_tokens: int) -> None:
        entries = RAW + min(text.size // 16, _MOST_ENTRIES - RAW)
        slots = 2 << (entries - 1).bit_length()
        self._keys, self._tokens = (
            Buffer(PHRASE * entries),
            Buffer(4 * (most_tokens + 2 * PHRASE), dense=True),
        )
        self._numbers = counts, codes, table = [Buffer(4 * n) for n in (entries, entries, slots)]
        self.counts, self.codes = counts.view.cast("I"), codes.view.cast("I")
        self.job = job = TokenTally(
            text.pointer(ctypes.c_uint8), text.size, most_tokens=most_tokens
        )
        job.keys, job.entries, job.most_entries = self._keys.pointer(ctypes.c_uint8), RAW, entries
        job.tokens, job.counts, job.codes, job.table = (
            buffer.pointer(ctypes.c_uint32) for buffer in (self._tokens, counts, codes, table)
        )
        job.table_mask = slots - 1

    def run(self, kernel: str, *arguments: int) -> int:
        return kernels.load(f"tokens:build_{kernel}")(ctypes.addressof(self.job), *arguments)

    def commonest(self, least: int) -> list[int]:
        """The entries of all single bytes and of the tokens that come `least` times, in order."""
        found = Buffer(4 * self.job.entries)
        chosen = found.view.cast("I")[: self.run("sift", least, found.address)].tolist()
        if len(chosen) > _MOST_CHOSEN:
            chosen = sorted(chosen, key=self.counts.__getitem__, reverse=True)[:_MOST_CHOSEN]
        return sorted([*range(RAW), *chosen], key=self.counts.__getitem__, reverse=True)

    def phrases(self, entries: list[int]) -> dict[bytes, int]:
        """Each entry by its phrase, in the phrases' order: neighbours are alike in use too."""
        keys = bytes(self._keys.view[: PHRASE * self.job.entries])

        starts = (PHRASE * entry for entry in entries if entry >= RAW)
        found = {
            _OPENINGS[keys[start]] + keys[start : start + keys[start + PHRASE - 1]]: start // PHRASE
            for start in starts
        }
        found.update((bytes([entry]), entry) for entry in entries if entry < RAW)
        return {phrase: found[phrase] for phrase in sorted(found)}


def rewrite(
    text: Buffer, least: int, most: int, parameters: Parameters
) -> tuple[Phrases, Buffer] | None:
    """Give codes to the tokens that come `least` times. None if they take over `most` bytes."""
    tally = _Tally(text, most)
    if not tally.run("tally"):
        return None
    ranked = tally.commonest(least)
    leads = 256 - (len(ranked) - 2) // 255  # each lead gives up one code and adds 256
    listed = tally.phrases(ranked[:leads]) | tally.phrases(ranked[leads:])
    for index, entry in enumerate(listed.values()):
        lead, second = divmod(index - leads, 256)
        tally.codes[entry] = index << 8 | 1 if lead < 0 else second << 16 | leads + lead << 8 | 2
    codes = Buffer(most + 2 * PHRASE + 1, dense=True)
    size = tally.run("write", codes.address, most)
    if not size:
        return None
    plain = _pack(list(listed))
    coded = _list_engine(parameters, False).encode(Buffer.holding(plain), MAX_LIST, no_tick)
    if coded is None:
        return None
    return Phrases(leads, size, len(plain), bytes(coded)), codes.shortened(size)


def expand(
    chosen: Phrases, codes: memoryview, size: int, parameters: Parameters
) -> tuple[memoryview, bool]:
    """Up to `size` bytes of text from the first codes, and whether it is just that of them all."""
    coded = memoryview(chosen.coded_list)
    listed = _unpack(bytes(_list_engine(parameters, True).decode(coded, chosen.list_size, no_tick)))
    table = b"".join(phrase.ljust(PHRASE, b"\0") for phrase in listed) + b"\0"
    held = [Buffer.holding(data) for data in (codes, table, bytes(map(len, listed)))]
    text = Buffer(1 + size + PHRASE, dense=True)
    job = Expansion(size=len(codes), leads=chosen.leads, phrase_count=len(listed), text_size=size)
    job.codes, job.phrases, job.lengths = (buffer.pointer(ctypes.c_uint8) for buffer in held)
    job.text = text.pointer(ctypes.c_uint8, 1)
    read = kernels.load("tokens:build_expand")(ctypes.addressof(job))
    return text.view[1 : 1 + job.written], (read, job.written) == (len(codes), size)


def _list_engine(parameters: Parameters, decoding: bool) -> Engine:
    contexts = Contexts((_LIST_CONTEXTS * 4)[: DESIGNS[parameters.design]])
    tuning = Tuning(min(parameters.table_bits, _LIST_TABLE_BITS), _LIST_MISS_LIMIT)
    return Engine.following(parameters, Recipe(tree.TEXT, contexts, None, tuning), decoding)


def _pack(listed: list[bytes]) -> bytes:
    """Each phrase as how many bytes it shares with the one before, the others, and an end."""
    packed, before = [], b""
    for phrase in listed:
        shared = 0
        for one, other in zip(before, phrase[:-1], strict=False):
            if one != other:
                break
            shared += 1
        packed.append(b"%c%b\f" % (shared, phrase[shared:]))
        before = phrase
    return b"".join(packed)


def _unpack(packed: bytes) -> list[bytes]:
    listed, phrase, read = [], b"", 0
    for (shared,), more in _ENTRY.findall(packed):
        if shared > len(phrase) or shared + len(more) > PHRASE:
            break
        listed.append(phrase := phrase[:shared] + more)
        read += len(more) + 2
    if read != len(packed):
        raise IswError("corrupt data: a block's list of phrases is malformed")
    return listed
