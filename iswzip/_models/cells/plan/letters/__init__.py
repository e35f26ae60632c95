"""Makes letters of a column.

transforms  which ways are worth a try: the cells as they are, residuals, or repeats
relations   finds what a column's numbers are near to, by the kernels in `fits`
residuals   the kernels that give each cell the number that its letter is made of
lettering   puts those numbers into bins, by the kernels in `bins`
"""
