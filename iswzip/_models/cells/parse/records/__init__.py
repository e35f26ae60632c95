"""Finds records and their cells.

dialects  a quick look at a block: is it records, and written how?
cutting   cuts text into records and cells, by the kernel in `splitting`
schemas   sorts records into tables by their shape
"""
