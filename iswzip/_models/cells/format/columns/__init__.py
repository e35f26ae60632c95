"""Codes a column's cells, in either direction, by passes that each do one thing to all rows.

coder      puts the passes together, around a stream of the column's letters
cells      a column in memory, and its alphabet
alphabets  the kernel that reads what the letters stand for
hashing    the kernels for contexts, keys and the rows above
guesses    the kernels that leave out the letters which are as guessed
values     the kernels that turn letters and raw bits into values
"""
