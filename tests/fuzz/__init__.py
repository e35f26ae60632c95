"""Fuzzes the parsers and the kernels: `python -m tests.fuzz --minutes 15`.

A case is a number, which fixes its job, its input and the damage to it:

    frames        damaged archives for every reader, and cut ones for mending and salvage
    cells         blocks of cells, damaged before their streams are packed, or made up by `layouts`
    copies        payloads of copies, damaged or of tokens that are made up
    streams       streams of letters under any blend, and damaged ones
    dictionaries  stored dictionaries and bare records
    contents      odd content, tables, logs and arrays, which must come back

Most damage is sealed with sound checks, so that nothing keeps it from the kernels, and `guards`
puts their memory against pages that cannot be touched.

A crash or a hang ends the process; the last line printed names the cases to run again.

With `--speed` the cases are awkward `shapes` of input, and `speed` names the slow ones.
"""
