"""Loads the table model's kernels. Each lies beside the code that calls it."""

from ..._jit import loader


def load(name: str, *variant: int) -> loader.Kernel:
    """A kernel under this folder, such as "parse.splitting:build_split"."""
    return loader.load(f"{__package__}.{name}", *variant)
