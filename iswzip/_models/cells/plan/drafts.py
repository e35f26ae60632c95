"""Plans a section's tables, which makes its draft."""

from ..format.layout import Layout
from ..format.sections import Draft, Setting
from ..parse.tables import ParsedSection
from . import jobs, planner


def of(section: ParsedSection, setting: Setting) -> Draft:
    """It empties the tables' lists of columns, to let go of the memory."""
    planners, job = [], jobs.Sample()
    for rows, columns in section.tables:
        planners.append(planner.Planner(rows, setting.parameters, job))
        columns.reverse()
        while columns:
            planners[-1].add(columns.pop())
            setting.tick(0)
    tables = [each.table for each in planners]
    layout = Layout(tables, section.inner, section.inner_size, section.words)
    alphabets = b"".join(alphabet for each in planners for alphabet in each.alphabets)
    return Draft(layout, alphabets, section.texts, [each.cells for each in planners])
