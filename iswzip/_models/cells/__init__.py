"""The table model: a whole cell is one letter, and a table is coded column after column.

    format/  all that a decoder needs, and that may never change
    parse/   text or an array to columns
    plan/    columns to letters and contexts
    blocks   parses, plans and codes a block
    trials   tells from one of its `samples` how to parse it, and what it would cost

Parsing and planning need numpy, so they are imported only once a block looks like a table.
"""
