"""One window per context, imaginary or real, for alphabets of 2 to 2**20 letters.

The byte models "isw" and "sw", the symbol coder and the estimators are all made of these steps.
`model` and `symbols` hold their parameters. `state` lays out the memory and `host` owns it; `tree`,
`contexts` and `ring` are the steps, and `kernel` the loops. docs/format/windows.md says which of it
a decoder must reproduce.
"""
