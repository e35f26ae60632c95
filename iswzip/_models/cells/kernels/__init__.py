"""The table model's kernels.

Both directions run these, on the structures in `state`: `alphabets` reads a column's letters and
their tree, `letters` codes its cells with the byte model's windows and mixer, and `printing` turns
cells back into bytes.

Only the encoder runs the rest, on the structures in `jobs`: `splitting` finds records and cells,
`reading` finds equal cells and their numbers, and `measures` informs the planner.
"""

from ...._jit import loader


def load(name: str, *variant: int) -> loader.Kernel:
    """A kernel of this folder, such as "letters:build"."""
    return loader.load(f"{__name__}.{name}", *variant)
