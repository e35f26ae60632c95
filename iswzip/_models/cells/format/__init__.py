"""What a decoder needs. A released file must open for ever, so none of it may change its meaning.

    chunks    a block's payload: a tag, and then sections
    sections  a section's parts, on the wire
    layout    its tables, their columns' forms, and how each column is predicted
    packing   a layout on the wire, in the numbers of `codes`
    tables    takes a section's columns in order
    columns/  codes a column's cells, by plain windows or by the mixer in `mixed/`
    printing/ turns them back into bytes

It imports neither the parser nor the planner, and no numpy.
"""
