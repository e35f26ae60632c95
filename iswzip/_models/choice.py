"""Whether a block is coded as cells, and how it is then parsed; or else as any text is.

A small block is coded both ways. For a larger one a sample from several places decides, before
anything is planned. Cells must be smaller, also with the time of each coding at the level's price.
"""

import functools
from typing import TYPE_CHECKING

from . import prices, texts
from .base import Tick, quiet
from .cells import samples
from .cells.format.sections import Setting
from .cells.parse.records import dialects
from .cells.parse.records.dialects import Reading
from .mix.engine import Parameters
from .prices import Estimate

if TYPE_CHECKING:  # they import numpy, which a block of bytes need not wait for
    from .cells.blocks import Parsing
    from .cells.trials import Trial

SMALLEST = 1 << 12  # a smaller block cannot pay for a layout
_TRIED_FROM = 1 << 17  # what may be no table
_SAMPLED_FROM = 1 << 19
_GLANCE = 1 << 16  # of a sample: enough to check that a plain table does beat text
# A close case is coded both ways if that takes little time: under so many bytes at a price of 1.
_AFFORDABLE = 1 << 21
# A sample's cells as a share of its text: they may be worth coding both ways; they win in the whole
# block, where they have longer to learn; and they have clearly won.
_HOPELESS, _EVEN, _CLEAR = 1.1, 1.04, 0.8
_MOSTLY = 0.33  # of a block in repeats: a sample then says too little


def encode(content: memoryview, limit: int, parameters: Parameters, tick: Tick) -> bytes | None:
    """The payload of a whole block, in at most `limit` bytes."""
    reading, is_sure = dialects.look(content) if len(content) >= SMALLEST else (None, False)
    if reading and reading.dialect and not is_sure and len(content) < _TRIED_FROM:
        reading = None  # a short log gains too little for the time, and for importing numpy
    if reading is None or not _can_import():
        return texts.encode(content, limit, parameters, tick)
    return _Choice(content, reading, limit, parameters, tick).encode(is_sure)


def _can_import() -> bool:
    try:
        from .cells import trials  # noqa: F401
    except ImportError:  # Python is shutting down
        return False
    return True


class _Choice:
    """Between the codings of one block that may be a table."""

    def __init__(
        self, content: memoryview, reading: Reading, limit: int, parameters: Parameters, tick: Tick
    ) -> None:
        self._content, self._reading, self._limit = content, reading, limit
        self._parameters, self._tick = parameters, tick
        self._setting = Setting(parameters, len(content), tick)
        self._sample = samples.take(content, reading)
        self._is_affordable = len(content) * prices.of(parameters) < _AFFORDABLE

    def encode(self, is_sure: bool) -> bytes | None:
        from .cells import trials

        content, reading = self._content, self._reading
        parsing = trials.likeliest_parsing(content, reading)
        if is_sure and samples.is_plain(self._sample, reading):
            return self._as_cells(parsing, self._sample[:_GLANCE])
        if reading.dialect and texts.prefers_copies(self._parameters):
            return self._in_haste(parsing)
        trial = trials.Trial(self._sample, parsing, self._setting)
        if trial.parsing is None:
            return self._as_text()
        is_clear = trial.is_clear and reading.has_records
        if reading.dialect and (is_clear or len(content) < _SAMPLED_FROM):
            return self._as_cells(trial.parsing, self._sample)
        return self._by_estimates(trial)

    def _in_haste(self, likeliest: "Parsing") -> bytes | None:
        """Against copies, cells are nearly always smaller. They may not be worth their time."""
        from .cells import trials

        text, parameters = self._rough_text(self._sample), self._parameters
        if trials.at_best(text, likeliest).cost(parameters) > text.cost(parameters):
            return self._as_text()
        trial = trials.Trial(self._sample, likeliest, self._setting)
        if not trial.parsing or trial.rough_estimate(text).cost(parameters) > text.cost(parameters):
            return self._as_text()
        return self._checked(trial.parsing, text.size, trial.word_share)

    def _by_estimates(self, trial: "Trial") -> bytes | None:
        """Code the sample both ways."""
        assert trial.parsing
        sample, parameters = self._sample, self._parameters
        text = texts.estimate(self._sample_as_text, sample, parameters).times(
            len(self._content) / len(sample)
        )
        cells = trial.estimate()
        share = max(cells.size / text.size, cells.cost(parameters) / text.cost(parameters))
        if share > (_HOPELESS if self._is_affordable else _EVEN):
            return self._as_text()
        is_close = self._is_affordable and share > _CLEAR
        return self._checked(trial.parsing, 0 if is_close else text.size, trial.word_share)

    def _as_cells(self, parsing: "Parsing", sample: memoryview) -> bytes | None:
        """Unless text turns out smaller."""
        if not self._reading.dialect:
            scale = len(self._content) / len(self._sample)
            as_text = len(self._sample_as_text or self._sample) * scale
        else:
            is_long = len(self._content) >= _SAMPLED_FROM
            as_text = self._rough_text(sample).size if is_long else 0
        return self._checked(parsing, as_text * (_CLEAR if self._is_affordable else 1), 0)

    def _checked(self, parsing: "Parsing", as_text: float, word_share: float) -> bytes | None:
        """Cells, if they beat the size that a sample promised as text. Else the smaller of both.

        Text also gains by repeats that no sample sees, and of the cells only the words do.
        """
        from .cells import blocks

        cells = blocks.encode(self._content, parsing, self._setting)
        if cells and len(cells) <= min(self._limit, as_text):
            repeated = samples.repeated_share(self._content, len(cells), self._sample)
            repeated *= max(1 - word_share, 0)
            if repeated < _MOSTLY and len(cells) < as_text * (1 - repeated):
                return cells
        return self._cheaper(cells)

    def _rough_text(self, sample: memoryview) -> Estimate:
        estimate = texts.rough_estimate(sample, self._parameters, quiet(self._tick))
        return estimate.times(len(self._content) / len(sample))

    @functools.cached_property
    def _sample_as_text(self) -> bytes | None:
        return texts.encode(self._sample, len(self._sample), self._parameters, quiet(self._tick))

    def _as_text(self) -> bytes | None:
        return self._text_within(self._limit, self._tick)

    def _text_within(self, limit: int, tick: Tick) -> bytes | None:
        """A short block is its own sample, and is not coded again."""
        if len(self._sample) < len(self._content):
            return texts.encode(self._content, limit, self._parameters, tick)
        payload = self._sample_as_text
        tick(len(self._content))
        return payload if payload and len(payload) <= limit else None

    def _cheaper(self, cells: bytes | None) -> bytes | None:
        """Code the block as text too."""
        if cells is None or len(cells) > self._limit:
            return self._text_within(self._limit, quiet(self._tick))
        return self._text_within(len(cells), quiet(self._tick)) or cells
