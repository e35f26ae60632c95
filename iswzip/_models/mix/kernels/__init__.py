"""The kernel of the mixed model, in the order of docs/format/mix.md.

A byte is a path through a tree of radix 16, and each step down codes one letter. `contexts` names
the windows that predict it, `slots` finds and slides them, and `matches` adds a guess from the last
time that the same bytes came by. `marks` tells how far to trust it. `mixer` turns all that into a
distribution; `blender` is its quick sibling, which learns nothing. `rounds` runs them all, and for
a dictionary's records has `journal` keep what they change.

Quick passes come before the model: `rewrites` and `tokens` are the filters, which are part of the
format, and `measures` only inform the encoder's choices. `jobs` is what both are given.
"""

from ...._jit import loader


def load(name: str, *variant: int) -> loader.Kernel:
    """A kernel of this folder, such as "rounds:build"."""
    return loader.load(f"{__name__}.{name}", *variant)
