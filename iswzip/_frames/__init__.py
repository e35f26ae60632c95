"""Content to frames and back: the models joined to the container.

`encoder` and `decoder` keep the order of `blocks`, which `workers` code. `transfer` runs them from
one file to another, `recovery` goes on after damage, and `info` decodes nothing.
"""
