"""Text or an array to columns. It may change without a new format, and it need not be right:
whatever it finds is printed back and compared, so a wrong guess costs only size.

    text        a section's bytes, as the kernels read them
    records/    finds a dialect's records and cells, and sorts them into tables
    templates/  takes lines or long words apart, into templates and their variables
    columns     what a column holds, once it is read
    contents    finds a column's different cells, by the kernels in `distinct`
    numbers/    finds how its numbers and times are spelled, and their values
    tables      makes tables of records, and `lines` makes one of templates
    words       lists the cells that are no numbers
    arrays      makes a table of binary numbers
"""
