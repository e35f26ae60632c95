"""Plans a section's tables, which makes its draft."""

from collections.abc import Iterator

from ..format.columns import borrowing
from ..format.layout import Layout, Table
from ..format.sections import Draft, Setting
from ..ndarrays import address
from ..parse.sections import ParsedSection, ParsedTable
from . import efforts, planner
from .efforts import Effort
from .letters.transforms import Near
from .planner import ColumnPlan, Planner
from .rows import Rows


def of(section: ParsedSection, setting: Setting, effort: Effort) -> Draft:
    """It empties the tables' columns, to let go of their memory."""
    chooser = Planner(setting.parameters)
    steps = efforts.steps_for(effort, section.size) // section.columns
    alphabets: list[bytes] = []
    tables, cells = [], []
    for table in section.tables:
        plans = []
        for plan in _plan_table(table, chooser, effort, steps):
            plans.append(plan)
            setting.tick(0)
        planned = [plan.column for plan in plans]
        tables.append(Table(table.rows, planned, table.skeleton_size, table.marker))
        alphabets += (plan.alphabet for plan in plans)
        cells.append([plan.planned.cells for plan in plans])
    layout = Layout(tables, section.inner, section.inner_size, section.words)
    return Draft(layout, b"".join(alphabets), section.texts, cells)


def _plan_table(
    table: ParsedTable, chooser: Planner, most: Effort, steps: int
) -> Iterator[ColumnPlan]:
    """Each column may take so many `steps`."""
    dense = len(table.columns) - len(table.sparse)
    effort = efforts.within(most, table.rows, steps)
    rows = Rows(table.rows, effort, chooser.keys)
    plans: list[ColumnPlan] = []
    table.columns.reverse()
    while table.columns:
        contents = table.columns.pop()
        if len(plans) < dense:
            near = {back: plans[-back].planned for back in planner.neighbours(len(plans), effort)}
            plans.append(chooser.plan(contents, rows, near, effort))
        else:
            effort = efforts.within(most, len(contents.numbers), steps)
            rows = Rows(len(contents.numbers), effort, chooser.keys)
            plan = chooser.plan(contents, rows, _borrowed(table, plans, rows, effort), effort)
            plans.append(plan._replace(column=plan.column._replace(sparse_rows=rows.count)))
        yield plans[-1]


def _borrowed(table: ParsedTable, plans: list[ColumnPlan], rows: Rows, effort: Effort) -> Near:
    """What the next sparse column sees of the columns that mostly come just before its cells."""
    dense = len(plans) + len(table.columns) + 1 - len(table.sparse)
    own, near = table.sparse[len(plans) - dense], {}
    for index in own.neighbours[: max(effort.neighbours // 3, 2)]:
        places = address(own.parents)
        if index >= dense:
            other = table.sparse[index - dense].places
            found = borrowing.rows_before(address(own.places), rows.count, address(other))
            places = found.address
        near[len(plans) - index] = plans[index].planned.borrowed(rows, places)
    return near
