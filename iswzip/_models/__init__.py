"""The models: which one a caller's options mean, and which one a header names."""

from .._numbers import in_range
from .base import Model
from .mix import Mix
from .windows.model import Isw, Sw
from .windows.symbols import Symbols

MODEL_NAMES = ("mix", "isw", "sw")
DEFAULT_LEVEL = 6
_MIB = 1 << 20

# A header holds the parameters, not the level, so this table may change without a new format.
_PRESETS = {  # Mix(design, table_bits, stripes, doubt, small_doubt), and the block size
    1: (Mix(0, 17, 4, 200, 160), 8 * _MIB),
    2: (Mix(0, 19, 4, 200, 160), 8 * _MIB),
    3: (Mix(1, 18, 4, 128, 16), 8 * _MIB),
    4: (Mix(1, 20, 4, 64, 16), 16 * _MIB),
    5: (Mix(2, 19, 4, 220, 12), 16 * _MIB),
    6: (Mix(2, 20, 4, 220, 12), 16 * _MIB),
    7: (Mix(3, 22, 3, 16, 4), 16 * _MIB),
    8: (Mix(3, 23, 1, 4, 1), 32 * _MIB),
    9: (Mix(4, 24, 1, 1, 1), 32 * _MIB),
}
LEVELS = range(1, len(_PRESETS) + 1)


def _preset(level: int | None) -> tuple[Mix, int]:
    return _PRESETS[DEFAULT_LEVEL if level is None else in_range("level", level, 1, LEVELS[-1])]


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


def level_of(model: Model) -> int | None:
    """The level that stands for `model` today, if one does."""
    return next((level for level, (mixed, _) in _PRESETS.items() if mixed == model), None)


def default_block_size(level: int | None) -> int:
    """The block size of a caller who names none."""
    return _preset(level)[1]


def unpack(kind: int, packed: bytes) -> Model:
    """The model that a header names. Raises ValueError if there is none."""
    for model in (Isw, Sw, Mix, Symbols):
        if model.kind == kind:
            return model.unpack(packed)
    raise ValueError(f"unknown model {kind}")


def every_model() -> list[Model]:
    """Byte models that between them need every compression kernel."""
    designs = {mix.design: mix for mix, _ in _PRESETS.values()}
    return [*designs.values(), Isw(1), Sw(1), Isw(2), Sw(2)]
