"""Chooses how a column's letters are predicted.

contexts   ranks contexts by counting on a sample, with the kernel in `scores`
windowing  picks plain windows and a guess among the best, with the kernels in `trials`
mixing     picks the mixer's contexts, where a level has time for it
"""
