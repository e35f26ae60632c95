"""Text or an array to columns. It may change without a new format, and it need not be right:
whatever it finds is printed back and compared, so a wrong guess costs only size.

    dialects   a quick look at a block: is it records, and written how?
    records    cuts text into records and cells, by the kernel in `splitting`
    schemas    sorts records into tables by their shape
    contents   finds a column's different cells and their numbers, by the kernels in `reading`
    spellings  guesses how a column's numbers and times are written
    tables     puts those steps together, and `words` lists the cells that are no numbers
    arrays     makes a table of binary numbers
"""
