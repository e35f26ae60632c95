"""The table model: a whole cell is one letter, and a table is coded column after column.

    format/  all that a decoder needs, and that may never change
    parse/   text or an array to columns
    plan/    columns to letters and contexts
    choice   whether a block goes to this model; `blocks` then parses, plans and codes it

Parsing and planning need numpy, so they are imported only once a block looks like a table.
"""
