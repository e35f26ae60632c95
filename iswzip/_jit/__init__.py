"""The tool chain for kernels, the hot loops. It knows nothing of compression.

Kernels are written with `steps`, `refs`, `lanes` and `rows`. `loader` finds one `built` into the
package for one of the `baselines`, or in the `cache`, or has the `compiler` and its `translator`
make it, and `linker` makes it callable. CONTRIBUTING.md lists the traps.

A kernel takes integers, the first of them the address of its state, allocates nothing and
returns an integer. So its machine code stands alone, and `loader` can run it without numba.

Each state is a `ctypes.Structure` in a module that imports no numba: Python fills it in, and the
kernel reads the same fields by name through `refs`.
"""
