"""The models: which one a caller's options mean, and which one a header names."""

from dataclasses import replace

from .._errors import DictionaryError
from .._numbers import in_range
from .base import Model
from .cells.parse.records import dialects
from .default import Mix, coded_as
from .dictionary.model import Primed, plain_payload
from .dictionary.primer import Primer
from .far.model import Far, coded_rest
from .levels import DEFAULT_LEVEL, EARLIER, LEVELS, PRESETS
from .windows.model import Isw, Sw
from .windows.symbols import Symbols

MODEL_NAMES = ("mix", "isw", "sw")


def _preset(level: int | None) -> tuple[Mix, int]:
    return PRESETS[DEFAULT_LEVEL if level is None else in_range("level", level, 1, LEVELS[-1])]


def choose(level: int | None, model: str | None, order: int | None, window: int | None) -> Model:
    """The model for a caller's options. `order` or `window` alone means "isw"."""
    mixed, _ = _preset(level)
    given = {name: x for name, x in (("order", order), ("window", window)) if x is not None}
    if model is None:
        model = "isw" if given else "mix"
    if model not in MODEL_NAMES:
        raise ValueError(f"model must be 'mix', 'isw' or 'sw', not {model!r}")
    if model != "mix":
        return Sw(**given) if model == "sw" else Isw(**given)
    if given:
        raise ValueError("order and window belong to the models 'isw' and 'sw', not to 'mix'")
    return mixed


def primed(model: Model, primer: Primer | None) -> Model:
    """`model`, starting from a dictionary if there is one."""
    if primer is None:
        return model
    if not isinstance(model, Mix):
        raise ValueError(f"a dictionary belongs to the model 'mix', not to {model.name!r}")
    return Primed(model, primer.id, primer)


def far(model: Model, long: bool) -> Model:
    """`model`, behind a search for far repeats if `long`."""
    return Far(model) if long else model


def attach(model: Model, primer: Primer | None) -> Model:
    """A header's model, ready to decode. Raises DictionaryError if it needs another `primer`."""
    if isinstance(model, Far):
        return replace(model, inner=attach(model.inner, primer))
    if not isinstance(model, Primed):
        return model
    if primer is None:
        raise DictionaryError(
            f"missing dictionary: the data needs {model.id.hex()}: give it as dictionary (-D)"
        )
    if primer.id != model.id:
        raise DictionaryError(
            f"wrong dictionary: the data needs {model.id.hex()}, not {primer.id.hex()}"
        )
    return replace(model, primer=primer)


def dictionary_id(model: Model) -> str | None:
    """The id of the dictionary that `model` needs, if it needs one."""
    model = model.inner if isinstance(model, Far) else model
    return model.id.hex() if isinstance(model, Primed) else None


def reach(model: Model) -> int:
    """How far back `model` looks for repeats, beyond its block. If not 0, blocks are chained."""
    return model.reach if isinstance(model, Far) else 0


def frame_memory(model: Model) -> int:
    """What a frame holds beside its blocks, however many threads there are."""
    return model.frame_memory if isinstance(model, Far) else 0


def plain(model: Model) -> Model:
    """`model` without its far repeats and its dictionary."""
    model = model.inner if isinstance(model, Far) else model
    return model.plain if isinstance(model, Primed) else model


def block_coding(model: Model, payload: memoryview) -> str:
    """How a block is coded, "cells", "copies" or "bytes", by its first payload."""
    if isinstance(model, Far):
        return block_coding(model.inner, coded_rest(payload))
    if isinstance(model, Primed):
        return block_coding(model.plain, plain_payload(payload))
    return coded_as(payload[0]) if isinstance(model, Mix) and payload else "bytes"


def takes_as_table(model: Model, content: memoryview) -> bool:
    """Whether `model` would try `content` as cells without hesitation, if it were a whole block."""
    model = model.inner if isinstance(model, Far) else model
    return isinstance(model, Mix) and dialects.look(content)[1]


def level_of(model: Model) -> int | None:
    """The level that stands for `model` today, if one does."""
    levels = EARLIER | {mixed: level for level, (mixed, _) in PRESETS.items()}
    return next((level for mixed, level in levels.items() if mixed == plain(model)), None)


def default_block_size(level: int | None) -> int:
    """The block size of a caller who names none."""
    return _preset(level)[1]


def unpack(kind: int, packed: bytes) -> Model:
    """The model that a header names. Raises ValueError if there is none."""
    if kind == Far.kind:
        return Far.unpack(packed, _unpack_byte_model)
    return Symbols.unpack(packed) if kind == Symbols.kind else _unpack_byte_model(kind, packed)


def _unpack_byte_model(kind: int, packed: bytes) -> Model:
    for model in (Isw, Sw, Mix, Primed):
        if model.kind == kind:
            return model.unpack(packed)
    raise ValueError(f"unknown model {kind}")


def every_model() -> list[Model]:
    """Byte models that between them need every compression kernel."""
    designs = {mix.design: mix for mix, _ in PRESETS.values()}
    unbound = Primed(_preset(None)[0], bytes(4))
    return [Far(unbound), *designs.values(), Isw(1), Sw(1), Isw(2), Sw(2)]
