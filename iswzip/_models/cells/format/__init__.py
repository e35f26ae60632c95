"""What a decoder needs. A released file must open for ever, so none of it may change its meaning.

    chunks    a block's payload: a tag, and then sections
    sections  a section's parts, on the wire
    layout    its tables, their columns' forms, and how each column is predicted
    codes     the numbers that a layout is written in
    columns/  codes the columns' letters
    printing/ turns them back into bytes

It imports neither the parser nor the planner, and no numpy.
"""
