"""Whether a block is coded as cells, and how it is then parsed; or else as any text is.

A small block is coded both ways. For a larger one a sample from several places decides, before
anything is planned. Each coding costs its bytes, and its time at the level's price.
"""

from . import prices, texts
from .base import Tick, quiet
from .cells import samples
from .cells.format.sections import Setting
from .cells.parse.records import dialects
from .cells.parse.records.dialects import Reading
from .mix.engine import Parameters

SMALLEST = 1 << 12  # a smaller block cannot pay for a layout
_TRIED_FROM = 1 << 17  # what may be no table
_SAMPLED_FROM = 1 << 19
# A close case is coded both ways if that takes little time: under so many bytes at a price of 1.
_AFFORDABLE = 3 << 19
# Shares of what text would cost: a sample's cells may be worth coding, and have clearly won.
# Both codings learn on, so a whole block costs either less than its sample says.
_HOPELESS, _CLEAR = 1.1, 0.8


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""
    reading, is_sure = dialects.look(content) if len(content) >= SMALLEST else (None, False)
    if reading and reading.dialect and not is_sure and len(content) < _TRIED_FROM:
        reading = None  # a short log gains too little for the time, and for importing numpy
    if reading is None or not _can_import():
        return texts.encode(content, limit, parameters, tick)
    return _Choice(content, limit, parameters, tick).encode(reading, is_sure)


def _can_import() -> bool:
    try:
        from .cells import trials  # noqa: F401
    except ImportError:  # Python is shutting down
        return False
    return True


class _Choice:
    """Between the codings of one block that may be a table."""

    def __init__(self, content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> None:
        self._content, self._limit = content, limit
        self._parameters, self._tick = parameters, tick
        self._setting = Setting(parameters, len(content), tick)
        self._is_affordable = len(content) * prices.of(parameters) < _AFFORDABLE

    def encode(self, reading: Reading, is_sure: bool) -> bytes | None:
        from .cells import blocks, trials

        content, parameters = self._content, self._parameters
        way: blocks.Way | None = trials.likeliest_way(content, reading)
        sample = samples.take(content, reading)
        trial = None
        if way and not (is_sure and samples.is_plain(sample, reading)):
            trial = trials.Trial(sample, way, self._setting)
            way = trial.way
        if way is None:
            return texts.encode(content, self._limit, parameters, self._tick)
        if len(content) < _SAMPLED_FROM and reading.dialect:
            return self._cheaper(blocks.encode(content, way, self._setting))
        rival = self._cost_as_text(sample, roughly=bool(reading.dialect and not trial))
        share = trial.cost() / rival if trial else _CLEAR
        if share > (_HOPELESS if self._is_affordable else 1):
            return texts.encode(content, self._limit, parameters, self._tick)
        cells = blocks.encode(content, way, self._setting)
        if cells and len(cells) <= self._limit:
            has_won = share < _CLEAR or not self._is_affordable
            rival *= samples.new_share(content, len(cells), len(sample))
            if len(cells) < rival * (1 if has_won else _CLEAR):
                return cells
        return self._cheaper(cells)

    def _cost_as_text(self, sample: memoryview, roughly: bool) -> float:
        """Of the whole block."""
        parameters, tick = self._parameters, quiet(self._tick)
        if roughly:
            cost = texts.rough_cost(sample, parameters, tick)
        else:
            payload = texts.encode(sample, len(sample), parameters, tick)
            cost = texts.cost(payload, sample, parameters)
        return cost * len(self._content) / len(sample)

    def _cheaper(self, cells: bytes | None) -> bytes | None:
        """Code the block as text too."""
        if cells is None or len(cells) > self._limit:
            return texts.encode(self._content, self._limit, self._parameters, quiet(self._tick))
        return texts.encode(self._content, len(cells), self._parameters, quiet(self._tick)) or cells
