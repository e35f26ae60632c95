"""Finds the numbers in a column's cells.

spellings  guesses forms from a few cells, with `decimals`, `floats` and `times`
matching   tries those forms on all cells, by the kernel in `reading`
"""
