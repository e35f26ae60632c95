"""Takes text apart into templates, and the variables that fill them.

A variable is found by its shape: a number, a time, an address or hex. Its *kind* is that shape and
the word before it. The variables of one kind are a sparse column, whatever template they are in.

    tokens     the steps that tell a variable's shape and its end
    scanning   the kernels that list the variables, and cut them out
    variables  runs those, and chooses the kinds that are worth a column
"""
