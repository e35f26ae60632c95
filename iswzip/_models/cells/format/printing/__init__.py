"""Turns cells back into bytes.

printer    prints a section's tables, by the kernels in `kernel`
skeletons  a table's rows while their placeholders are still open
forms      the steps that print one cell, with those in `decimals`, `floats` and `clocks`
"""
