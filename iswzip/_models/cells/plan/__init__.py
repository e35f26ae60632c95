"""Columns to letters and contexts. It may change without a new format.

drafts      plans a section's tables, as hard as the level's `efforts` say
planner     takes one table's columns in turn, on samples of its `rows`
transforms  the ways to make letters of a column, with `relations` and `lettering`
contexts    picks a column's contexts
measures    the kernels for all of these
"""
