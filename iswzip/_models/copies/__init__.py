"""Bytes as a table of literals and copies: far quicker than the byte model, where copies are long.

A copy names its source by a rank: how many tokens ago it began, among those that followed the same
two bytes. The tokens' kinds, the copies' lengths and the literals are three streams of letters.

    parts    the payload, in either direction
    parser   the kernel that finds the tokens. It may change without a new format
    replay   the kernels that give the streams their contexts, and carry out the tokens
"""
