"""Chooses how each column of a table is coded: the transform and the method that suit a sample."""

import ctypes
from collections.abc import Callable
from typing import NamedTuple

from ...._jit.buffers import Arena
from ... import prices
from ...base import no_tick
from ...mix.engine import Parameters
from ..format.columns.cells import Alphabets, Cells
from ..format.columns.coder import ColumnCoder
from ..format.columns.keys import KeyFinder
from ..format.layout import Column, Feature, Method, Table, most_bits
from ..parse.columns import Contents
from .efforts import Effort
from .letters import transforms
from .letters.lettering import Letterer, Letters
from .letters.relations import Relater
from .letters.transforms import Near, Transform
from .methods import jobs, mixing
from .methods.contexts import NEARLY_FREE, Scorer
from .methods.windowing import STEP_TIMES, WindowChooser
from .rows import PlannedColumn, Rows

_FIRST_COLUMNS = 6  # are looked at however wide the table is: they often say whose row it is
_MOST_SLOT_BITS = 18  # for plain windows: more would be cleared, and miss the cache, for little
# The greatest effort codes a column's top rows by the transforms that a sample cannot tell apart.
_NEARLY_AS_GOOD, _MOST_TRIED_TRANSFORMS, _MOST_TRIED_ROWS = 1.3, 4, 1 << 16


class ColumnPlan(NamedTuple):
    column: Column
    alphabet: bytes
    planned: PlannedColumn


class _Scored(NamedTuple):
    """A transform, and what a cell costs by it, in bits."""

    beside: float  # its letter: low bits, the alphabet and time
    transform: Transform
    scorer: Scorer

    @property
    def least(self) -> float:
        return self.beside + self.scorer.least

    @property
    def as_runs(self) -> float:
        return self.beside + self.scorer.as_runs

    def least_in_depth(self, partners: int) -> float:
        return self.beside + self.scorer.least_in_depth(partners)


def neighbours(count: int, effort: Effort) -> list[int]:
    """Which of `count` earlier columns are looked at, by how far back they are."""
    first_count = min(_FIRST_COLUMNS, effort.neighbours // 2)
    backs = range(1, min(count, effort.neighbours - first_count) + 1)
    return [*backs, *range(max(count - first_count, len(backs)) + 1, count + 1)]


class Planner:
    """Plans one column after another, in the same memory."""

    def __init__(self, parameters: Parameters) -> None:
        self._price, self._most_bits = prices.of(parameters), parameters.table_bits
        self._letterer, self._sample, self._arena = Letterer(), jobs.Sample(), Arena()
        self._chooser = WindowChooser(self._price, min(self._most_bits, _MOST_SLOT_BITS))
        self._relater, self.keys = Relater(), KeyFinder()

    def plan(self, contents: Contents, rows: Rows, near: Near, effort: Effort) -> ColumnPlan:
        own = PlannedColumn.of(rows, contents, self._arena)
        self._rows, self._effort = rows, effort
        self._others = {
            Feature(back, view): source
            for back, known in near.items()
            for view, source in known.views.items()
        }
        ranked = self._ranked_transforms(contents, own, near)
        if effort.trials and len(ranked) > 1:
            ranked.sort(key=lambda each: self._bits_when_mixed(each, own, near))
        _, transform, scorer = ranked[0]
        if effort.contexts > 1 and scorer.least > NEARLY_FREE:
            scorer.widen()
        column, letters = _letter(transform, own)
        if letters.size > 1:
            method = self._method(column, letters, own, near, transform, scorer)
            column = column._replace(method=method._replace(coarseness=transform.coarseness))
        return ColumnPlan(column, letters.packed, own)

    def _bits_when_mixed(self, scored: _Scored, own: PlannedColumn, near: Near) -> float:
        """What a column really takes by a transform, as far as its top rows tell."""
        _, transform, scorer = scored
        column, letters = _letter(transform, own)
        if letters.size == 1:
            return letters.low_bits + letters.packed_bits
        rows = min(self._rows.count, _MOST_TRIED_ROWS)
        cost = _trial(column, letters, own, near, transform.coarseness, rows)
        scorer.widen()
        method = mixing.method(scorer, self._effort, self._rows.count, self._most_bits)
        return cost(method) * self._rows.count / rows + letters.packed_bits

    def _scorer(self, transform: Transform, mixes: bool, like: Scorer | None) -> Scorer:
        """What tells little of one transform's letters, `like` knows, tells little of another's."""
        letters, ids = transform.sampled
        own = transform.own_features(ids, letters.size, mixes)
        stripes = None if mixes else self._rows.stripes
        scorer = Scorer(self._sample, ids, letters, own | self._others, stripes)
        if like:
            scorer.shortlist = [*own, *like.best_of_others(self._effort.partners // 2)]
        return scorer

    def _ranked_transforms(
        self, contents: Contents, own: PlannedColumn, near: Near
    ) -> list[_Scored]:
        """The best, and any that come close to it."""
        effort, step_price = self._effort, self._price * STEP_TIMES[0] / 1000
        tried: list[_Scored] = []
        for transform in transforms.worth_trying(
            self._letterer, self._relater, contents, own, near, effort
        ):
            scorer = self._scorer(transform, effort.mixes, tried[0].scorer if tried else None)
            letters, _ = transform.sampled
            # A cell that costs under a bit is mostly guessed, and takes no step.
            steps = letters.steps / letters.cells * min(scorer.least, 1)
            tried.append(_Scored(transform.extra_bits() + step_price * steps, transform, scorer))
            if tried[-1].least < NEARLY_FREE:
                break
        # Contexts of one feature often settle it. Between close transforms, longer ones must.
        best = min(each.least for each in tried)
        close = [each for each in tried if each.least <= best * effort.close]
        if len(close) > 1:
            depths = {each: each.least_in_depth(effort.partners) for each in close}
            close.sort(key=depths.__getitem__)
            close = [each for each in close if depths[each] <= depths[close[0]] * _NEARLY_AS_GOOD]
        # A difference from the row above shows a run at once, but so does a guess, and for less.
        first, exact = close[0], tried[0]
        may_have_runs = first.transform.expectation.terms and not exact.transform.most
        if may_have_runs and exact.as_runs < min(first.least, first.as_runs):
            return [exact, first]
        return close[:_MOST_TRIED_TRANSFORMS]

    def _method(
        self,
        column: Column,
        letters: Letters,
        own: PlannedColumn,
        near: Near,
        transform: Transform,
        scorer: Scorer,
    ) -> Method:
        effort, rows = self._effort, self._rows
        plain = self._scorer(transform, False, scorer) if effort.mixes else scorer
        windowing = self._chooser.choose(plain, own.ids[rows.sample], letters, rows, effort)
        if not effort.mixes or column.repeats:
            return windowing
        tried = min(rows.count, len(rows.sample))
        cost = _trial(column, letters, own, near, transform.coarseness, tried // 2 or 1)
        mixed = mixing.method(scorer, effort, rows.count, self._most_bits)
        if effort.trials and scorer.least > NEARLY_FREE:
            mixed = mixing.refine(mixed, scorer, cost, effort.trials)
        cost = _trial(column, letters, own, near, transform.coarseness, min(rows.count, 2 * tried))
        steps = (
            letters.steps / letters.cells * min(scorer.least * 4, 1) * min(rows.count, 2 * tried)
        )
        slower = self._price * steps * (mixing.STEP_TIME - STEP_TIMES[1]) / 1000
        return mixed if cost(mixed) + slower < cost(windowing) else windowing


def _letter(transform: Transform, own: PlannedColumn) -> tuple[Column, Letters]:
    """Give a column the ids of a transform. It has no method yet."""
    letters = transform.finish(own.ids[1:])
    column = Column(letters.groups, transform.expectation._replace(unit=letters.unit))
    own.cells = own.cells._replace(distances=transform.distances)
    own.letters, own.recurs = letters.size, column.repeats or transform.contents.is_key
    own.repeats_another = bool(transform.expectation.source)
    own.exact = not (column.varies or transform.expectation.terms)
    return column, letters


def _trial(
    column: Column, letters: Letters, own: PlannedColumn, near: Near, coarseness: int, rows: int
) -> Callable[[Method], int]:
    """The bits that a column's top rows really take by a method. A copy of them is coded."""
    cells = Cells.empty(rows, own.cells.valued, Arena())
    cells.values.view[:] = own.cells.values.view[: cells.values.size]
    alphabets = Alphabets(memoryview(bytearray(letters.packed)))
    coder = ColumnCoder(alphabets, no_tick, None)

    def cost(method: Method) -> int:
        ctypes.memmove(cells.ids.address, own.cells.ids.address, 4 * (rows + 1))
        alphabets.rewind()
        method = method._replace(bits=min(method.bits, most_bits(rows) - 3), coarseness=coarseness)
        tried = column._replace(method=method)
        coder.code(Table(rows, [tried]), tried, rows, cells, lambda back: near[back].cells)
        return 8 * len(coder.parts.pop())

    return cost
