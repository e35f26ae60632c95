"""How hard each level tries on tables, and what a block's size lets it spend."""

from typing import NamedTuple

from ... import prices
from ...mix.engine import Parameters

# At the usual effort a sample has one row in 8, from 1024 to 6144. Others are in proportion.
_SAMPLED, _LEAST_SAMPLE, _USUAL_SAMPLE = 8, 1 << 10, 6144
# Work is counted in steps: one is a row that is scored in one context, some 4 ns.
_COLUMN_STEPS = 150_000  # the Python that any column takes, from parsing to printing
_CONTEXT_STEPS, _EXPECTATION_STEPS = 1500, 60_000  # likewise, for each that is tried


class Effort(NamedTuple):
    sample: int  # the most rows that contexts are judged on
    neighbours: int  # earlier columns that are looked at
    partners: int  # of the best contexts' parts, that are tried in pairs
    contexts: int  # that plain windows are tried in
    fineness: int  # a bin holds at most one cell in this many
    expectations: int  # that are tried for a column of numbers
    close: float = 1  # a transform that costs up to this times the best is looked at in depth
    mixes: bool = False  # whether the mixer is tried
    trials: int = 0  # contexts that the mixer itself tries in each place
    steps: int = 0  # that planning may take for each byte of a block

    def sample_size(self, rows: int) -> int:
        size = max(rows // _SAMPLED, _LEAST_SAMPLE) * self.sample // _USUAL_SAMPLE
        return min(max(size, _LEAST_SAMPLE // 2), self.sample, rows)

    def column_steps(self, rows: int) -> int:
        """About the most that a column takes."""
        contexts = (
            2 * self.neighbours + (2 + self.expectations) * self.partners + 20 * self.contexts
        )
        contexts += 400 * self.mixes + 300 * self.trials
        looking = contexts * (self.sample_size(rows) + _CONTEXT_STEPS)
        return _COLUMN_STEPS + self.expectations * _EXPECTATION_STEPS + looking


# fmt: off
_EFFORTS = (
    #      sample neighb. partn. cont. finen. expect. close
    Effort(512,   2,      2,     1,    8,     1),
    Effort(3072,  12,     6,     1,    8,     1),
    Effort(4096,  20,     8,     2,    64,    2),
    Effort(5120,  16,     6,     3,    128,   2,      1.06),
    Effort(6144,  20,     12,    4,    128,   2,      1.06),
    Effort(16384, 32,     12,    4,    512,   4,      1.2,  True),
    Effort(8192,  48,     24,    4,    512,   8,      2,    True, 14),
)
# fmt: on
HASTY = _EFFORTS[1]._replace(sample=1024)  # for a sample of the block
# Each level's greatest effort, and its steps. With few, a block of many columns gets less effort.
_BY_LEVEL = (1, 12), (2, 16), (3, 20), (3, 24), (3, 50), (4, 70), (5, 1500), (5, 1500), (6, 6000)
_LEAST_STEPS = 8_000_000  # enough for a short table of twenty columns
_LEAST_COLUMNS, _MOST_TRIED_COLUMNS, _TRIED_SHARE = 40, 256, 4


def of(parameters: Parameters) -> Effort:
    greatest, steps = _BY_LEVEL[prices.level_of(parameters) - 1]
    return _EFFORTS[greatest]._replace(steps=steps)


def steps_for(effort: Effort, size: int) -> int:
    """That planning a section of so many bytes may take."""
    return max(effort.steps * size, _LEAST_STEPS)


def within(effort: Effort, rows: int, steps: int) -> Effort:
    """The greatest effort, up to the level's, for a column that may take so many steps."""
    if effort == HASTY:
        return effort
    lesser = _EFFORTS[: _EFFORTS.index(effort._replace(steps=0)) + 1]
    return next((each for each in lesser[::-1] if each.column_steps(rows) <= steps), lesser[0])


def most_columns(effort: Effort, size: int) -> int:
    """That a section of so many bytes can afford, with the least effort."""
    return max(effort.steps * size // _EFFORTS[0].column_steps(1), _LEAST_COLUMNS)


def most_tried_columns(effort: Effort, size: int) -> int:
    """Likewise in a sample of it, whose cells are thrown away."""
    return min(most_columns(effort, size // _TRIED_SHARE), _MOST_TRIED_COLUMNS)
