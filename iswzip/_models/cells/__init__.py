"""The table model: a whole cell is one letter, and a table is coded column after column.

The decoder knows only tables, cells and the forms that print them:

    sections  a payload's parts, on the wire
    layout    the tables, their columns' forms, and how each column is predicted
    engine    codes the columns' letters, from the state in `start`
    printer   turns them back into bytes

All the rest is the encoder's, and may change without a new format:

    choice    whether a block goes to this model, after a look by `dialects` or `items`
    records   cuts text into records and cells, and `sheets` makes tables of them
    arrays    makes a table of binary numbers
    contents  finds a column's different cells, and by `spellings` the numbers in them
    planner   makes letters of them with `ways`, `relations` and `lettering`; picks `contexts`
    drafts    puts a section together, as hard as the level's `efforts` say

Those from `records` on need numpy, so they are imported only once a block looks like a table.
"""
