"""Chooses how each column of a table is coded: the way and the contexts that suit a sample best."""

from ...._jit.buffers import Buffer
from ...base import no_tick
from ...mix.engine import Parameters
from ..format.codes import BRANCH_BITS
from ..format.columns.engine import Cells, Coded, ColumnCoder
from ..format.layout import Column, Feature, Method, Table, most_bits
from ..parse.contents import Contents
from . import contexts, efforts, jobs, transforms
from .contexts import NEARLY_FREE, Scorer, Trial
from .rows import PlannedColumn, Rows
from .transforms import Transform

_FIRST_COLUMNS = 6  # are looked at however wide the table is: they often say whose row it is
_TRIAL_ROOM = 32  # coded bytes a cell: more than any can take


class Planner:
    """Takes a table's columns from the first to the last."""

    def __init__(self, rows: int, parameters: Parameters, job: jobs.Sample) -> None:
        self._effort, self._job = efforts.of(parameters).for_rows(rows), job
        self._rows, self._most_bits = Rows(rows, self._effort), parameters.table_bits
        self._known: list[PlannedColumn] = []
        self._columns: list[Column] = []
        self.alphabets: list[bytes] = []

    @property
    def table(self) -> Table:
        return Table(self._rows.count, self._columns, self._rows.stripes)

    @property
    def cells(self) -> list[Cells]:
        return [known.cells for known in self._known]

    def add(self, contents: Contents) -> None:
        own = PlannedColumn(self._rows, contents)
        transform, scorer = self._best_transform(contents, own)
        letters = transform.finish(own.ids[1:])
        size, kept = len(letters.counts), letters.groups[-1].kept
        newest = (
            int(own.ids[:first].max()) >> BRANCH_BITS for first in self._rows.edges[1:-1] if kept
        )
        words_before = tuple(max(letter + 1 - (size - kept), 0) for letter in newest)
        column = Column(letters.groups, words_before, transform.expectation)
        self.alphabets.append(letters.pack())
        if size > 1:
            column = column._replace(method=self._method(column, own, transform, scorer))
        own.offer(
            size, len(contents.counts), exact=not (transform.expectation.terms or letters.low_bits)
        )
        self._columns.append(column)
        self._known.append(own)

    def _method(
        self, column: Column, own: PlannedColumn, transform: Transform, scorer: Scorer
    ) -> Method:
        effort, found = self._effort, contexts.methods(scorer, self._effort, self._rows)
        found = [
            m._replace(bits=min(m.bits, self._most_bits), coarseness=transform.coarseness)
            for m in found
        ]
        if effort.trials and scorer.least > NEARLY_FREE:
            trial = self._trial(column, own, len(self._rows.sample) // 2)
            return contexts.refine(found[0], scorer, trial, effort.trials)
        if (
            len(found) > 1
            and effort.price
            and self._rows.stripes > 1
            and scorer.least > NEARLY_FREE
        ):
            return contexts.quickest(
                found,
                self._trial(column, own, len(self._rows.sample) // 2),
                effort.price,
            )
        return found[0]

    def _neighbours(self) -> dict[int, PlannedColumn]:
        """The earlier columns that are looked at, by how far back they are."""
        count = len(self._known)
        first_count = min(_FIRST_COLUMNS, self._effort.neighbours // 2)
        backs = range(1, min(count, self._effort.neighbours - first_count) + 1)
        firsts = range(max(count - first_count, len(backs)) + 1, count + 1)
        return {back: self._known[-back] for back in (*backs, *firsts)}

    def _best_transform(self, contents: Contents, own: PlannedColumn) -> tuple[Transform, Scorer]:
        near = self._neighbours()
        tried: list[tuple[float, Transform, Scorer]] = []
        seen = {
            Feature(back, view): source
            for back, known in near.items()
            for view, source in known.views.items()
        }
        step_time = contexts.NANOSECONDS[min(self._effort.design, 1)] / 1000
        price = self._effort.price * step_time if self._rows.stripes > 1 else 0
        for transform in transforms.worth_trying(self._rows, contents, own, near, self._effort):
            ids = transform.sample_ids()
            own_sources = transform.own_sources(ids)
            scorer = Scorer(self._job, ids, transform.sampled, own_sources | seen, self._rows)
            if tried:  # what tells little of one transform's letters tells little of another's
                others = tried[0][2].best_of_others(self._effort.partners // 2)
                scorer.shortlist = [*own_sources, *others]
            # A cell that costs under a bit is mostly a flag, and takes no step.
            beside = transform.extra_bits() + price * transform.steps() * min(scorer.least, 1)
            tried.append((beside, transform, scorer))
            if beside + scorer.least < NEARLY_FREE:
                break
        # Contexts of one feature often settle it. Between close ways, longer ones must.
        best = min(beside + scorer.least for beside, _, scorer in tried)
        close = [each for each in tried if each[0] + each[2].least <= best * self._effort.close]
        if len(close) > 1:
            close.sort(key=lambda each: each[0] + each[2].least_in_depth(self._effort))
        return close[0][1:]

    def _trial(self, column: Column, own: PlannedColumn, rows: int) -> Trial:
        """What a column's top rows take by a method. Coding them leaves them as they were."""
        rows = min(self._rows.edges[1] - 1, rows)
        bits = min(self._most_bits, most_bits(rows) - 3)
        engine = ColumnCoder(bits, Buffer(_TRIAL_ROOM * rows), False)
        entries, _ = engine.read_alphabet(column, 0, memoryview(bytearray(self.alphabets[-1])))
        done = [Coded(known.cells, entries) for known in (*self._known, own)]

        def cost(method: Method) -> tuple[int, int]:
            tried = column._replace(method=method._replace(bits=min(method.bits, bits)))
            engine.coder.length = 0
            engine.code(Table(rows, [*self._columns, tried]), done, no_tick)
            return 8 * engine.coder.length, engine.steps

        return cost
