"""The plain scheme, made quick: a stream of letters, coded by one or two imaginary windows.

A step adds a node's fixed prior to its windows' subtotals, narrows the interval and slides the
windows. There is no mixer, no tag and no float. Columns of cells and of copies are coded by it.

    coder    what callers use: a `Blend`, and a `StreamCoder`
    trees    the kernels that weigh a stream's letters, and build its tree from those weights
    letters  the kernel that codes them
    bits     the steps for what goes beside letters: bins of whole numbers, and their raw bits
"""
