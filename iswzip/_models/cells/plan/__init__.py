"""Columns to letters and contexts. It may change without a new format.

drafts    plans a section's tables, as hard as the level's `efforts` and the budget say
planner   takes one table's columns in turn, on samples of its `rows`
letters/  the transforms that make letters of a column
methods/  chooses how those letters are predicted
"""
